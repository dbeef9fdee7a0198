import * as z from "zod";
import { DESCRIPTION, NAME, VERSION } from "../../base/product.ts";
import { type JsonSchema, jsonSchemaOf } from "../../http/json-schema.ts";
import type { Operation } from "../../services/operation.ts";
import type { Services } from "../../services/services.ts";
import { dollarsOf, termsOf } from "./catalogue.ts";

const errorSchema = z.object({
  error: z.object({ code: z.string(), message: z.string(), details: z.looseObject({}).optional() }),
});
const paymentRequiredSchema = z.object({
  x402Version: z.literal(1),
  error: z.string(),
  message: z.string(),
  accepts: z.array(z.looseObject({})),
});
const FILE = { type: "string", contentMediaType: "application/octet-stream" };

function refusalsOf({ access, body, query, path }: Operation): Record<number, string | undefined> {
  const isGuarded = access !== "free";
  return {
    ...((body || query || isGuarded) && { 400: "A field is not valid; the message names it." }),
    ...(isGuarded && { 401: "The key is missing, wrong, revoked or expired." }),
    ...((isGuarded || body) && {
      403: "The caller may not use this route or project.",
      429: "A rate limit or budget is spent; see Retry-After.",
    }),
    ...((isGuarded || path.includes("{")) && { 404: "There is no such id, or it is another tenant's." }),
    ...(body && {
      413: "The input is past a limit, which the message states.",
      415: "The content type or charset is not supported.",
    }),
    503: "Something that the route needs is missing; the message names it.",
  };
}

function parametersOf({ path, query }: Operation): object[] {
  const inPath = [...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => ({
    name,
    in: "path",
    required: true,
    schema: { type: "string" },
  }));
  const { properties = {}, required = [] } = (query ? jsonSchemaOf(query, "input") : {}) as {
    properties?: Record<string, JsonSchema>;
    required?: string[];
  };
  return [
    ...inPath,
    ...Object.entries(properties).map(([name, schema]) => ({
      name,
      in: "query",
      required: required.includes(name),
      schema,
    })),
  ];
}

/** The server takes `null` for an optional field as leaving it out, since many clients cannot tell the two apart. */
function withNulls(schema: unknown): unknown {
  if (Array.isArray(schema)) return schema.map(withNulls);
  if (typeof schema !== "object" || schema === null) return schema;
  const { properties, required = [], items, anyOf, oneOf } = schema as JsonSchema & { required?: string[] };
  const fields = Object.entries(properties ?? {}).map(([name, field]) => [
    name,
    required.includes(name) ? withNulls(field) : { anyOf: [withNulls(field), { type: "null" }] },
  ]);
  const nested = Object.entries({ items, anyOf, oneOf }).flatMap(([name, one]) =>
    one ? [[name, withNulls(one)]] : [],
  );
  return {
    ...schema,
    ...Object.fromEntries(nested),
    ...(fields.length > 0 && { properties: Object.fromEntries(fields) }),
  };
}

function operationOf(route: Operation, services: Services): object {
  const { id, access, body, example, statuses = [200], mediaType = "application/json" } = route;
  const json = (name: string): object => ({ "application/json": { schema: { $ref: `#/components/schemas/${name}` } } });
  const upload = route.takesUpload && {
    "multipart/form-data": { schema: { type: "object", properties: { file: FILE }, required: ["file"] } },
  };
  // YAML is described by what it parses to.
  const answer = {
    [mediaType]: { schema: mediaType.endsWith("yaml") ? { type: "object" } : jsonSchemaOf(route.response, "output") },
  };
  const price = dollarsOf(route, services);
  const networks = services.config.payments?.rails.map(({ network }) => network) ?? [];
  const security = {
    free: [],
    admin: [{ key: [] }],
    key: [{ key: [] }],
    poll: [{ key: [] }, { pollToken: [] }],
    paid: [{ key: [] }, { payment: [] }],
  }[access];
  return {
    operationId: id,
    tags: [route.scope ?? (access === "admin" ? "admin" : "discovery")],
    summary: route.summary,
    description: termsOf(route, services),
    security,
    parameters: parametersOf(route),
    requestBody: body && {
      required: !body.safeParse({}).success || Boolean(upload),
      content: { "application/json": { schema: withNulls(jsonSchemaOf(body, "input")), example }, ...upload },
    },
    responses: {
      ...Object.fromEntries(
        Object.entries(refusalsOf(route)).map(([status, description]) => [
          status,
          { description, content: route.refuse ? answer : json("Error") },
        ]),
      ),
      ...(access === "paid" && {
        402: {
          description: "Payment is required. Version 2 of x402 reads the PAYMENT-REQUIRED header, version 1 this body.",
          content: json("PaymentRequired"),
        },
      }),
      ...Object.fromEntries(
        statuses.map((status) => [
          status,
          {
            description: status === 202 ? "Accepted; poll for the result." : "The answer.",
            content: answer,
          },
        ]),
      ),
    },
    "x-payment-info": price && {
      protocols: ["x402"],
      pricingMode: "fixed",
      price,
      currency: "USD",
      amount: String(services.config.prices.get(id)),
      networks,
    },
  };
}

export function openApiOf(services: Services, baseUrl: string): Record<string, unknown> {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of services.routes)
    paths[route.path] = { ...paths[route.path], [route.method.toLowerCase()]: operationOf(route, services) };
  return {
    openapi: "3.1.0",
    info: { title: NAME, version: VERSION, description: DESCRIPTION, license: { name: "MIT", identifier: "MIT" } },
    servers: [{ url: baseUrl }],
    paths,
    components: {
      schemas: {
        Error: jsonSchemaOf(errorSchema, "output"),
        PaymentRequired: jsonSchemaOf(paymentRequiredSchema, "output"),
      },
      securitySchemes: {
        key: { type: "http", scheme: "bearer" },
        payment: {
          type: "apiKey",
          in: "header",
          name: "PAYMENT-SIGNATURE",
          description: "An x402 payment. Version 1 sends X-PAYMENT.",
        },
        pollToken: { type: "apiKey", in: "query", name: "token" },
      },
    },
  };
}
