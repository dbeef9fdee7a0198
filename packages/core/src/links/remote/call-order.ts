import type { CheckRequest } from "../../checks/index.ts";

type Ask<Options, Result> = (request: CheckRequest, options: Options) => Promise<Result>;

/**
 * Parallel calls are checked at once, and the network may answer them in any order. Their tools must still start in the
 * model's order, so a verdict waits for those of the calls before it in the same message.
 */
export function keepingCallOrder<Options, Result>(ask: Ask<Options, Result>): Ask<Options, Result> {
  const pending = new Map<string | undefined, Promise<Result>>();
  return (request, options) => {
    if (request.check !== "toolCall" || request.call.id === undefined) return ask(request, options);
    const { id } = request.call;
    const maker = request.messages?.at(-1);
    const earlier = (maker?.role === "assistant" ? (maker.toolCalls ?? []) : []).map((call) => pending.get(call.id));
    const result: Promise<Result> = ask(request, options).finally(async () => {
      await Promise.allSettled(earlier);
      if (pending.get(id) === result) pending.delete(id);
    });
    pending.set(id, result);
    return result;
  };
}
