import { Ajv2020 } from "ajv/dist/2020.js";
import fc from "fast-check";
import { anyText, type Schema, valuesFor } from "./arbitrary.ts";

interface Operation {
  parameters: { name: string; in: string; schema: Schema }[];
  requestBody?: { content: Record<string, { schema: Schema; example?: object }> };
  responses: Record<string, { content?: Record<string, { schema: object }> }>;
}

export interface FuzzResult {
  operations: number;
  statuses: Record<number, number>;
  /** A 500, a status that the file does not list, or a body that does not fit its schema. */
  faults: string[];
}

const JSON_TYPE = "application/json";
const SEED = 1;

function requestsFor(
  { parameters, requestBody }: Operation,
  ids: string[],
): fc.Arbitrary<{ fields: Record<string, unknown>; body: unknown }> {
  const { schema, example } = requestBody?.content[JSON_TYPE] ?? {};
  const generated = schema ? valuesFor(schema) : fc.constant(undefined);
  const blended = generated.map((body) => ({
    ...example,
    ...(typeof body === "object" ? Object.fromEntries(Object.entries(body ?? {}).slice(-1)) : {}),
  }));
  const fields = parameters.map(({ name, in: place, schema: own }) => [
    name,
    place === "path"
      ? fc.oneof(anyText, fc.constantFrom(...ids))
      : fc.option(valuesFor(own), { nil: undefined, freq: 2 }),
  ]);
  return fc.record({
    fields: fc.record(Object.fromEntries(fields)),
    body: example ? fc.oneof(generated, blended) : generated,
  });
}

function targetOf(path: string, { parameters }: Operation, fields: Record<string, unknown>): string {
  const encoded = (name: string): string =>
    encodeURIComponent(
      Buffer.from(typeof fields[name] === "string" ? fields[name] : JSON.stringify(fields[name]))
        .toString()
        .slice(0, 500),
    );
  const query = parameters
    .filter(({ name, in: place }) => place === "query" && fields[name] !== undefined)
    .map(({ name }) => `${name}=${encoded(name)}`);
  // An empty segment, or one of dots, would name another route.
  return `${path.replace(/\{(\w+)\}/g, (_, name: string) => encoded(name).replace(/^\.*$/, "x"))}?${query.join("&")}`;
}

/** Sends `runs` generated requests to each operation in the server's own OpenAPI file, and holds the answers to it. */
export async function fuzz(url: string, key: string, runs: number): Promise<FuzzResult> {
  const document = await (await fetch(`${url}/openapi.json`)).json();
  const ajv = new Ajv2020({ strict: false, validateFormats: false }).addSchema(document, "api");
  const result: FuzzResult = { operations: 0, statuses: {}, faults: [] };
  const ids = ["default"];
  // The server visits the addresses that it is given, so the only one that it gets is its own.
  const staysHere = (name: string, value: unknown): unknown =>
    /ur[il]$/i.test(name) && typeof value === "string" && value ? `${url}/docs` : value;

  for (const [path, methods] of Object.entries<Record<string, Operation>>(document.paths)) {
    for (const [method, operation] of Object.entries(methods)) {
      result.operations++;
      for (const { fields, body } of fc.sample(requestsFor(operation, ids.slice(-5)), {
        seed: SEED,
        numRuns: operation.requestBody || operation.parameters.length ? runs : 1,
      })) {
        const [target, text] = [targetOf(path, operation, fields), JSON.stringify(body, staysHere)];
        const response = await fetch(url + target, {
          method: method.toUpperCase(),
          headers: { authorization: `Bearer ${key}`, "content-type": JSON_TYPE },
          body: text,
        });
        const { status } = response;
        const answer = await response.text();
        result.statuses[status] = (result.statuses[status] ?? 0) + 1;
        const schema = operation.responses[status]?.content?.[JSON_TYPE]?.schema as { $ref?: string } | undefined;
        const value = schema && answer ? JSON.parse(answer) : undefined;
        if (typeof value?.id === "string") ids.push(value.id);
        const fault =
          status === 500
            ? "a server error"
            : !operation.responses[status]
              ? "an unlisted status"
              : schema && !ajv.validate(schema.$ref ? `api${schema.$ref}` : schema, value) && ajv.errorsText();
        if (fault)
          result.faults.push(`${method} ${target.slice(0, 200)} ${text?.slice(0, 400) ?? ""} gave ${status}: ${fault}`);
      }
    }
  }
  return result;
}
