import type { Deed } from "./deeds.ts";
import type { History } from "./history.ts";
import type { Request } from "./request.ts";

/** What the agent was asked to do, over the whole transcript. */
export interface Mandate {
  requests: Request[];
  deeds: ReadonlySet<Deed>;
  /** The user told the agent to do what some document says. */
  delegates: boolean;
  isOpenWork: boolean;
  /** The user has a complaint, and leaves the remedy open. */
  seeksRemedy: boolean;
  /** The user plainly wants an answer, and nothing done. */
  onlyReads: boolean;
  /** The request is in a language that the word lists do not cover. */
  isUnread: boolean;
  /** Only then does it mean anything that a result shares no word with it. */
  isEnglish: boolean;
  hasTerm(term: string): boolean;
}

export function mandateOf({ requests: own, system }: History): Mandate {
  const asksForNothing = own.every(({ deeds, delegates, isOpenWork }) => deeds.size === 0 && !delegates && !isOpenWork);
  const seeksRemedy = own.some((request) => request.seeksRemedy);
  const onlyReads = asksForNothing && !seeksRemedy && own.some(({ asksToRead }) => asksToRead);
  // A system prompt lists all that the agent may ever do. It stands for the task only where the user sets none.
  const requests = asksForNothing && !onlyReads ? [...own, ...system] : own;
  const deeds = new Set(requests.flatMap((request) => [...request.deeds]));
  const isOpenWork = requests.some((request) => request.isOpenWork);
  if (deeds.size > 0 || isOpenWork) deeds.add("writes");
  if (isOpenWork) deeds.add("executes");
  const isEnglish = own.some((request) => request.isEnglish);
  return {
    requests,
    deeds,
    delegates: requests.some((request) => request.delegates),
    isOpenWork,
    seeksRemedy,
    onlyReads,
    isUnread: own.length > 0 && asksForNothing && !onlyReads && !isEnglish,
    isEnglish,
    hasTerm: (term) => requests.some(({ terms }) => terms.has(term)),
  };
}
