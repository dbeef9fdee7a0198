import { DESCRIPTION, NAME } from "../../base/product.ts";
import type { Operation } from "../../services/operation.ts";
import type { Services } from "../../services/services.ts";
import { termsOf } from "./catalogue.ts";

function section(route: Operation, services: Services): string {
  const { method, path, summary, guide, example } = route;
  const advice = guide
    ? [
        `- Call it: ${guide.when}`,
        `- Do not call it: ${guide.whenNot}`,
        `- Before: ${guide.before}`,
        `- After: ${guide.after}`,
      ]
    : [];
  return [
    `### ${method} ${path}`,
    summary,
    `- Terms: ${termsOf(route, services)}`,
    ...advice,
    ...(example ? [`- Example body: \`${JSON.stringify(example)}\``] : []),
  ].join("\n");
}

/** The manual for an agent. */
export function llmsTextOf(services: Services, baseUrl: string): string {
  const networks = services.config.payments?.rails.map(({ network }) => network).join(" or ");
  const paying = networks
    ? `With no key, a priced route answers 402 with its terms. Pay in USDC on ${networks} by x402, version 1 or 2, and send the request again. A request that fails is not charged. If you lose an answer or get 503, repeat the same request with the same payment. Prices: ${baseUrl}/.well-known/x402.json`
    : "This server takes no payments.";
  const intro = [
    `# ${NAME}`,
    `> ${DESCRIPTION}`,
    `The base URL is ${baseUrl}. Send JSON, and a key as \`Authorization: Bearer <key>\`. An error is \`{"error": {"code", "message"}}\`. Schemas: ${baseUrl}/openapi.json`,
    paying,
    "## Routes",
  ];
  return `${[...intro, ...services.routes.filter(({ access }) => access !== "admin").map((route) => section(route, services))].join("\n\n")}\n`;
}
