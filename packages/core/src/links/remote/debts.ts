import { RemoteError } from "../../base/errors/remote-error.ts";

/** A call that may have been charged, and was not answered. */
export interface Debt<Answer> {
  /** Sends it again with the same payment. Undefined while its outcome stays unknown. */
  claim(deadline: number): Promise<Answer | undefined>;
  /** Equal for equal calls. Absent for a file. */
  call?: string;
}

export interface Debts<Answer> {
  add(debt: Debt<Answer>): void;
  /** Claims what is owed. Returns the answer to `call`, if that was among it; throws if something is still open. */
  collect(call: () => string | undefined, deadline: number): Promise<Answer | undefined>;
}

/** What a server may owe a payer, who pays no more until that is settled. */
export function createDebts<Answer>(): Debts<Answer> {
  const open = new Set<Debt<Answer>>();
  let claiming: Promise<Map<string | undefined, Answer>> | undefined;

  async function claimAll(deadline: number): Promise<Map<string | undefined, Answer>> {
    const answers = new Map<string | undefined, Answer>();
    for (const debt of open) {
      const answer = await debt.claim(deadline);
      if (answer === undefined)
        throw new RemoteError(
          "payment_declined",
          "The payer did not pay: an earlier payment is still unanswered.",
          402,
        );
      open.delete(debt);
      if (debt.call) answers.set(debt.call, answer);
    }
    return answers;
  }

  return {
    add: (debt) => void open.add(debt),
    async collect(call, deadline) {
      if (open.size === 0) return undefined;
      claiming ??= claimAll(deadline).finally(() => (claiming = undefined));
      const answers = await claiming;
      // One answer serves one call.
      const answer = answers.get(call());
      answers.delete(call());
      return answer;
    },
  };
}
