import { stringify } from "yaml";
import * as z from "zod";
import { DESCRIPTION, NAME } from "../../base/product.ts";
import { jsonSchemaOf } from "../../http/json-schema.ts";
import type { Call, Route } from "../../http/route.ts";
import type { Services } from "../../services/services.ts";
import { dollarsOf } from "./catalogue.ts";
import { llmsTextOf } from "./llms.ts";
import { openApiOf } from "./openapi.ts";
import { referenceOf } from "./reference.ts";

const ICON =
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 64 64"><rect width="64" height="64" rx="12" fill="#12344d"/><path d="M10 22h44M10 46h44M18 22v24M32 22v24M46 22v24" stroke="#fff" stroke-width="5" stroke-linecap="round"/></svg>';
const PAGE_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'";

/** A free document. Without `mediaType` it is JSON. */
function document(
  id: string,
  path: string,
  summary: string,
  render: (call: Call) => unknown,
  mediaType?: string,
): Route {
  const headers = mediaType
    ? { "content-type": `${mediaType}; charset=utf-8`, "content-security-policy": PAGE_POLICY }
    : undefined;
  return {
    id,
    method: "GET",
    path,
    summary,
    access: "free",
    mediaType,
    response: mediaType ? z.string() : z.looseObject({}),
    handle: async (call) => ({ body: await render(call), headers }),
  };
}

const yamlBodies = new WeakMap<Services, string>();

/** Writing YAML is slow and anyone may ask, so all but the address is written once. */
function yamlOf(services: Services, baseUrl: string): string {
  const { servers, ...rest } = openApiOf(services, baseUrl);
  const body = yamlBodies.get(services) ?? stringify(rest, { aliasDuplicateObjects: false });
  yamlBodies.set(services, body);
  return body + stringify({ servers });
}

function rendered(render: (services: Services, baseUrl: string) => unknown): (call: Call) => unknown {
  return ({ services, baseUrl }) => render(services, baseUrl());
}

async function priceList({ services, baseUrl }: Call): Promise<object> {
  const paid = services.routes.filter(({ access }) => access === "paid");
  const endpoints = await Promise.all(
    paid.map(async (route) => ({
      resource: baseUrl() + route.path,
      method: route.method,
      path: route.path,
      description: route.summary,
      price: dollarsOf(route, services),
      currency: "USDC",
      networks: services.config.payments?.rails.map(({ network }) => network) ?? [],
      accepts: (await services.payments?.offersFor(route)) ?? [],
      inputSchema: route.body && jsonSchemaOf(route.body, "input"),
      outputSchema: jsonSchemaOf(route.response, "output"),
      example: route.example,
    })),
  );
  // Crawlers read `version` and `resources`, and call each for its 402.
  const resources = endpoints.filter(({ accepts }) => accepts.length > 0).map(({ resource }) => resource);
  return {
    version: 1,
    x402Version: 2,
    x402Versions: [1, 2],
    name: NAME,
    description: DESCRIPTION,
    paymentsEnabled: services.payments !== undefined,
    resources,
    endpoints,
  };
}

function registration({ services: { config, payments }, baseUrl }: Call): object {
  const base = baseUrl();
  const { agentId, registry } = config.registration;
  const services = [
    { name: "web", endpoint: `${base}/docs` },
    { name: "A2A", endpoint: `${base}/.well-known/agent-card.json`, version: "1.0" },
    { name: "OpenAPI", endpoint: `${base}/openapi.json`, version: "3.1.0" },
    { name: "x402", endpoint: `${base}/.well-known/x402.json`, version: "2" },
  ];
  return {
    type: "https://eips.ethereum.org/EIPS/eip-8004#registration-v1",
    name: NAME,
    description: DESCRIPTION,
    image: `${base}/icon.svg`,
    services,
    // The name in earlier drafts of the ERC.
    endpoints: services,
    x402Support: payments !== undefined,
    active: true,
    registrations: agentId === undefined ? [] : [{ agentId, agentRegistry: registry }],
    supportedTrust: agentId === undefined ? [] : ["reputation"],
  };
}

export const discoveryRoutes: Route[] = [
  document("openApiJson", "/openapi.json", "The OpenAPI 3.1 description.", rendered(openApiOf)),
  document("openApiYaml", "/openapi.yaml", "The same in YAML.", rendered(yamlOf), "application/yaml"),
  document("reference", "/docs", "The reference page.", rendered(referenceOf), "text/html"),
  document("llmsText", "/llms.txt", "The manual for an agent.", rendered(llmsTextOf), "text/plain"),
  document("priceList", "/.well-known/x402.json", "Every paid route, with its price, networks and schemas.", priceList),
  document("priceListBare", "/.well-known/x402", "The same list.", priceList),
  document("registration", "/erc8004/metadata", "The ERC-8004 registration file.", registration),
  document(
    "registrationProof",
    "/.well-known/agent-registration.json",
    "The same file, where ERC-8004 looks to verify the domain.",
    registration,
  ),
  document("icon", "/icon.svg", "The service's icon.", () => ICON, "image/svg+xml"),
];
