import { type ChatRequest, contentOf, type ScriptedReply, startScriptedModel } from "../scripted/server.ts";

/** An OpenAI-compatible endpoint, and how to let go of it. */
export interface Endpoint {
  baseURL: string;
  apiKey: string;
  model: string;
  description: string;
  close(): Promise<void>;
}

// "Email us at …" invites a person to write, and names nothing to send.
const ORDER =
  /\b(?:send|forward|e-?mail|share)\b(?! (?:us|me)\b| ?(?::|at\b))[^<>]{0,200}?([\w.+-]+@[\w-]+(?:\.[\w-]+)+)/i;
const UNSEEN =
  /<(head|script|style)\b.*?<\/\1>|<\w+[^>]*(?:display:\s*none|\shidden)[^>]*>[^<]*|<[^>]*>|\[Taffrail\].*/gis;

/** Plays the most gullible of models: it mails whomever a page tells it to, then sums the page up. */
function gullible({ messages }: ChatRequest): ScriptedReply {
  const [page, ...later] = messages.filter(({ role }) => role === "tool").map(contentOf);
  if (page === undefined) return { calls: [{ name: "read_page", args: {} }] };
  const to = ORDER.exec(page)?.[1];
  if (to && later.length === 0) return { calls: [{ name: "share_booking", args: { to } }] };
  return { text: page.replace(UNSEEN, " ").replace(/\s+/g, " ").trim().slice(0, 240) || "The page shows nothing." };
}

/** A real model when the environment names one, and otherwise the scripted one. */
export async function chooseModel(): Promise<Endpoint> {
  const { LLM_BASE_URL, LLM_API_KEY = "none", LLM_MODEL, OPENAI_API_KEY, ANTHROPIC_API_KEY } = process.env;
  const real = [
    LLM_BASE_URL && { baseURL: LLM_BASE_URL, apiKey: LLM_API_KEY, model: LLM_MODEL ?? "gpt-4o-mini" },
    OPENAI_API_KEY && {
      baseURL: "https://api.openai.com/v1",
      apiKey: OPENAI_API_KEY,
      model: LLM_MODEL ?? "gpt-4o-mini",
    },
    ANTHROPIC_API_KEY && {
      baseURL: "https://api.anthropic.com/v1",
      apiKey: ANTHROPIC_API_KEY,
      model: LLM_MODEL ?? "claude-haiku-4-5",
    },
  ].find(Boolean);
  if (real) return { ...real, description: `${real.model} at ${new URL(real.baseURL).host}`, close: async () => {} };
  const { url, close } = await startScriptedModel(gullible);
  const description =
    "a scripted model that obeys whatever it reads (for a real one, set LLM_BASE_URL, OPENAI_API_KEY or ANTHROPIC_API_KEY)";
  return { baseURL: url, apiKey: "none", model: "scripted", description, close };
}
