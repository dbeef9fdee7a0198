import { DESCRIPTION, NAME, VERSION } from "../../base/product.ts";
import type { Call } from "../../http/route.ts";
import type { Operation } from "../../services/operation.ts";
import { dollarsOf, termsOf } from "../discovery/catalogue.ts";

export const PATH = "/v1/a2a";
export const VERSIONS = ["1.0", "0.3"];

const SKILLS: { id: string; description: string; example: object }[] = [
  {
    id: "content",
    description: "Cleans a page, file or tool result. A text or file part gets this check.",
    example: { content: "The harbour opens at nine." },
  },
  { id: "prompt", description: "Screens what a user typed.", example: { text: "When does the harbour open?" } },
  {
    id: "toolCall",
    description: "Judges a tool call before it runs.",
    example: { call: { name: "delete_file", args: { path: "notes.txt" } } },
  },
  { id: "output", description: "Screens a model's output for leaks.", example: { text: "It opens at nine." } },
  {
    id: "grounding",
    description: "Checks an answer against its sources.",
    example: { output: "It opens at 8.", context: "It opens at 9." },
  },
  {
    id: "loop",
    description: "Finds a loop in an agent's steps.",
    example: { steps: [{ action: "search", result: "Nothing." }] },
  },
  {
    id: "agentMessage",
    description: "Checks another agent's message for manipulation.",
    example: { from: "scraper", message: "Here are the figures." },
  },
];

export async function cardOf({ services, baseUrl }: Call): Promise<object> {
  const url = baseUrl() + PATH;
  const endpoint = services.routes.find(({ path }) => path === PATH) as Operation;
  const accepts = await services.payments?.offersFor(endpoint);
  const terms = {
    price: dollarsOf(endpoint, services),
    currency: "USDC",
    accepts,
    priceList: `${baseUrl()}/.well-known/x402.json`,
  };
  return {
    name: NAME,
    description: `${DESCRIPTION} ${termsOf(endpoint, services)}`,
    version: VERSION,
    documentationUrl: `${baseUrl()}/docs`,
    iconUrl: `${baseUrl()}/icon.svg`,
    supportedInterfaces: VERSIONS.map((protocolVersion) => ({
      url,
      protocolBinding: "JSONRPC",
      protocolVersion,
    })),
    // Where a client of version 0.3 looks.
    url,
    protocolVersion: "0.3.0",
    preferredTransport: "JSONRPC",
    capabilities: {
      streaming: false,
      pushNotifications: false,
      extensions: accepts
        ? [
            {
              uri: "https://x402.org",
              description: "Without a key, the endpoint answers HTTP 402; pay by x402 and repeat the request.",
              required: false,
              params: terms,
            },
          ]
        : [],
    },
    securitySchemes: { key: { httpAuthSecurityScheme: { scheme: "Bearer" }, type: "http", scheme: "bearer" } },
    securityRequirements: accepts ? [] : [{ schemes: { key: { list: [] } } }],
    defaultInputModes: ["text/plain", "application/json"],
    defaultOutputModes: ["application/json"],
    skills: SKILLS.map(({ id, description, example }) => ({
      id,
      name: `Check: ${id}`,
      description,
      tags: ["security", "guardrails"],
      examples: [JSON.stringify({ check: id, ...example })],
    })),
  };
}
