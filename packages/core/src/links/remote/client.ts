import { InvalidInputError } from "../../base/errors/invalid-input-error.ts";
import { validate } from "../../base/validate.ts";
import type { Client } from "./api.ts";
import { type ClientOptions, clientOptionsSchema } from "./options.ts";
import { createTransport } from "./transport.ts";

function toForm(file: Blob): FormData {
  const form = new FormData();
  form.set("file", file);
  return form;
}

/**
 * A typed client for a Taffrail server's routes. To guard an agent through a server, use `createGuard({ remote })`.
 *
 * ```ts
 * const client = createClient({ url: "http://127.0.0.1:8000", apiKey });
 * const { safe, sanitized } = await client.scan({ content: page, content_type: "html" });
 * ```
 */
export function createClient(options: ClientOptions): Client {
  validate(clientOptionsSchema, options);
  const send = createTransport(options) as (method: string, path: string, body?: unknown) => Promise<never>;
  const call =
    (method: string, path: string) =>
    (body?: object): Promise<never> =>
      send(method, path, body);
  const post = (path: string): ReturnType<typeof call> => call("POST", path);
  // Only the job's own part of the URL is used, so that the key never goes to a host that an answer names.
  const poll =
    (path: string) =>
    async (pollUrl: string): Promise<never> => {
      const job = /(?:^|\/)(job_\w+(?:\?token=\w+)?)$/.exec(pollUrl)?.[1];
      if (!job) throw new InvalidInputError("pollUrl", "expected the poll_url or the id of an accepted request");
      return send("GET", `${path}/${job}`);
    };
  return {
    scan: (body) => send("POST", "/scan", body instanceof Blob ? toForm(body) : body),
    validate: post("/validate"),
    checkLoop: post("/check"),
    parse: post("/v1/parse"),
    getParse: poll("/v1/parse"),
    screenOutput: post("/v1/screen-output"),
    verifyAgent: post("/v1/agent/trust/verify"),
    getPolicy: call("GET", "/v1/policy"),
    setPolicy: call("PUT", "/v1/policy"),
    resetPolicy: call("DELETE", "/v1/policy"),
    generateKey: post("/v1/keys/generate"),
    evaluate: post("/v1/evaluate"),
    getEvaluation: poll("/v1/evaluate"),
    evaluators: call("GET", "/v1/evaluators"),
    analyze: post("/v1/analyze"),
    getAnalysis: poll("/v1/analyze"),
    chat: post("/v1/chat"),
    models: call("GET", "/v1/models"),
    securityScan: post("/api/security/scan"),
    securityBatch: post("/api/security/batch"),
    threats: call("GET", "/api/security/threats"),
    dryRunValidate: post("/api/tool/dry-run-validate"),
    responseSanitize: post("/api/tool/response-sanitize"),
    driftCheck: post("/api/schema/drift-check"),
    scopeCheck: post("/api/identity/scope-check"),
    quotaCheck: post("/api/quota/check"),
    validateTool: post("/api/v1/agent/validate-tool"),
    agentStats: (agentId, projectId) =>
      send(
        "GET",
        `/api/v1/agent/${encodeURIComponent(agentId)}/stats${projectId ? `?project_id=${encodeURIComponent(projectId)}` : ""}`,
      ),
    health: call("GET", "/health"),
  };
}
