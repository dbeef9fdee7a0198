import { anthropic } from "./formats/anthropic.ts";
import { chat } from "./formats/chat.ts";
import type { Format, Json } from "./formats/format.ts";
import { responses } from "./formats/responses.ts";

export interface Route {
  format: Format;
  /** Whether the provider only counts or compacts the transcript, and gives no reply to guard. */
  isOneWay: boolean;
}

const ROUTES: [RegExp, Format][] = [
  [/\/chat\/completions()$/, chat],
  [/\/responses(\/compact|\/input_tokens)?$/, responses],
  [/(?<!\/threads\/[^/]+)\/messages(\/count_tokens)?$/, anthropic],
  // Anthropic's models on Vertex AI.
  [/\/anthropic\/models\/[^/]+:(?:stream)?rawpredict()$/, anthropic],
];

const OTHER_MODEL_CALL =
  /(?:\/completions|generatecontent|\/converse(?:-stream)?|\/invoke-with-response-stream|\/api\/(?:chat|generate))$/;
// These reach a model later, or on another connection.
const INDIRECT = /\/(batches|threads|realtime|conversations)(?:\/|$)/;

/** The path as a lenient server would read it. */
export function pathOf(url: string): string {
  const { pathname } = new URL(url, "http://localhost");
  const plain = pathname.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  return plain.toLowerCase().replace(/\/+/g, "/").replace(/\/$/, "");
}

export function routeOf(path: string): Route | undefined {
  const [pattern, format] = ROUTES.find(([each]) => each.test(path)) ?? [];
  return format && { format, isOneWay: Boolean(pattern?.exec(path)?.[1]) };
}

export function indirectApiOf(path: string): string | undefined {
  return INDIRECT.exec(path)?.[1];
}

export function isOtherModelCall(path: string, body: Json): boolean {
  return (
    OTHER_MODEL_CALL.test(path) || [body?.messages, body?.contents].some((turns) => turns?.[0]?.role !== undefined)
  );
}
