export interface ChatMessage {
  role: string;
  content: unknown;
  tool_call_id?: string;
  tool_calls?: { id: string; function: { name: string; arguments: string } }[];
}

/** A request as a script sees it, whichever format it came in. */
export interface ChatRequest {
  model: string;
  messages: ChatMessage[];
  stream?: boolean;
  tools?: { function: { name: string; description?: string } }[];
  response_format?: { type: string };
}

export interface ScriptedReply {
  text?: string;
  reasoning?: string;
  calls?: { name: string; args: unknown }[];
  /** Output items or content blocks to send as they are, before the text. Not for Chat Completions. */
  items?: Json[];
  /** Characters in each streamed piece. Default 4, about one token. */
  pieceLength?: number;
  /** The pause before each piece. */
  pauseMs?: number;
  /** Answers with this status and body instead. */
  failure?: { status: number; body?: unknown; headers?: Record<string, string> };
}

export type Script = (request: ChatRequest) => ScriptedReply | Promise<ScriptedReply>;

// biome-ignore lint/suspicious/noExplicitAny: a provider's JSON is passed along, not modelled
export type Json = any;

/** One provider's API. */
export interface Api {
  /** Throws where the provider would answer 400. */
  read(body: Json): ChatRequest;
  /** The reply, whole and as the events of a stream. */
  answer(reply: ScriptedReply, body: Json, id: string): { whole: object; events: (object | string)[] };
}

export function piecesOf(text: string | undefined, length = 4): string[] {
  return text?.match(new RegExp(`[^]{1,${length}}`, "gu")) ?? [];
}

/** A message's content as one text, whichever form the client sent it in. */
export function contentOf({ content }: ChatMessage): string {
  return Array.isArray(content)
    ? content.map((part: { text?: string }) => part.text ?? "").join("")
    : String(content ?? "");
}
