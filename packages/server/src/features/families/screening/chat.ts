import { sql } from "kysely";
import * as z from "zod";
import { notFound } from "../../../base/api-error.ts";
import { digest, newId } from "../../../base/digest.ts";
import { identifier, promptText } from "../../../http/fields.ts";
import { type Route, route } from "../../../http/route.ts";
import { withoutSecrets } from "../../../services/checks/secrets.ts";
import { requireLlm } from "../../../services/llm.ts";
import type { ChatTurn } from "../../../storage/schema.ts";

const INSTRUCTIONS =
  "You help people judge news and other media: how credible a source is, how a piece is slanted, and how its claims could be checked. You cannot open links, so say when you would need the text. Give your reasons, and say what you do not know.";
// Every call costs the same, so the history that it carries is bounded.
const MOST_HISTORY_CHARACTERS = 100_000;
const MOST_OUTPUT_TOKENS = 2048;
const ISSUED_ID = /^conv_[\da-f]{24}$/;

/** Drops the oldest exchanges, whole, until the rest fit. */
function recent(turns: ChatTurn[]): ChatTurn[] {
  let size = turns.reduce((sum, { content }) => sum + content.length, 0);
  let start = 0;
  for (; size > MOST_HISTORY_CHARACTERS; start += 2)
    size -= (turns[start]?.content.length ?? 0) + (turns[start + 1]?.content.length ?? 0);
  return turns.slice(start);
}

export const chatRoutes: Route[] = [
  route({
    id: "chat",
    method: "POST",
    path: "/v1/chat",
    summary: "Holds a stored conversation about media analysis. Needs an LLM.",
    access: "paid",
    scope: "screening",
    price: "0.005",
    guide: {
      when: "To ask about a source, a slant or a claim.",
      whenNot: "To have a page read: use /v1/analyze.",
      before: "/v1/models; an empty list means that there is no LLM.",
      after: "Send `conversation_id` back to go on.",
    },
    body: z.object({ message: promptText, model: identifier.optional(), conversation_id: identifier.optional() }),
    example: { message: "How can I tell a press release from a news report?" },
    response: z.object({ response: z.string(), conversation_id: z.string(), model: z.string() }),
    async handle(call) {
      const { body, caller, services } = call;
      const { project } = caller;
      const llm = requireLlm(services.llm);
      const model = llm.modelNamed(body.model);
      const conversation_id = body.conversation_id ?? newId("conv");
      // Tenants choose the same names, so a chosen one is stored under its tenant.
      const isIssued = ISSUED_ID.test(conversation_id);
      const id = isIssued ? conversation_id : digest(JSON.stringify([project, conversation_id]));
      const stored = services.db
        .selectFrom("conversations")
        .select("turns")
        .where("id", "=", id)
        .where("project", "=", project);
      const known = body.conversation_id ? await stored.executeTakeFirst() : undefined;
      if (body.conversation_id && isIssued && !known) throw notFound("conversation");
      const history = known?.turns ?? [];
      const question: ChatTurn = { role: "user", content: await withoutSecrets(call, body.message) };
      const { generateText } = await import("ai");
      const { text } = await llm.use(caller, model, (settings) =>
        generateText({
          ...settings,
          system: INSTRUCTIONS,
          messages: [...history, question],
          maxOutputTokens: MOST_OUTPUT_TOKENS,
        }),
      );
      const answer: ChatTurn = { role: "assistant", content: await withoutSecrets(call, text) };
      return async (transaction) => {
        // Read again under the row's lock, so that two messages at once both stay.
        const { turns } = await transaction
          .insertInto("conversations")
          .values({ id, project, turns: "[]" })
          .onConflict((conflict) => conflict.column("id").doUpdateSet({ updated_at: sql`now()` }))
          .returning("turns")
          .executeTakeFirstOrThrow();
        await transaction
          .updateTable("conversations")
          .set({ turns: JSON.stringify(recent([...turns, question, answer])) })
          .where("id", "=", id)
          .execute();
        return { body: { response: text, conversation_id, model: model.id } };
      };
    },
  }),
  route({
    id: "models",
    method: "GET",
    path: "/v1/models",
    summary: "Lists the configured models, with their prices in dollars where known.",
    access: "free",
    scope: "screening",
    response: z.object({
      models: z.array(
        z.object({
          id: z.string(),
          pricing: z.object({ input_per_1m: z.number().nullable(), output_per_1m: z.number().nullable() }),
          free: z.boolean(),
        }),
      ),
    }),
    handle({ services }) {
      const models = (services.llm?.models ?? []).map(({ id, prices }) => ({
        id,
        pricing: { input_per_1m: prices?.input ?? null, output_per_1m: prices?.output ?? null },
        free: prices?.input === 0 && prices.output === 0,
      }));
      return { body: { models } };
    },
  }),
];
