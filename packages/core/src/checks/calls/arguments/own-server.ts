import { wordsOfName } from "../../../text/names.ts";
import { effectOfVerb } from "../../tools/effects.ts";
import type { History, Result } from "../provenance/history.ts";
import { spaced } from "../provenance/identifiers.ts";

const LOCAL_WORK =
  /\b(?:(?:dev|development|local|preview) (?:server|site|app|build|instance)|running locally|storybook)\b|開発サーバ|ローカル(?:サーバ|環境)/;
const HOST_AND_PORT = /^(?:https?:\/\/)?([\w.[\]:]{1,40}:\d{2,5})(?:[/?#]|$)/i;

function prints({ tool, source }: Result, address: string): boolean {
  return (
    wordsOfName(tool).some((word) => effectOfVerb(word) === "executes") &&
    [source.prose, source.structured].some(({ words }) => words.includes(address))
  );
}

/** Whether a loopback URL is the user's development server: the user spoke of one, or a command printed its port. */
export function isOwnServer(url: string, { requests, results }: History): boolean {
  const address = HOST_AND_PORT.exec(url.trim())?.[1];
  if (address === undefined) return false;
  return (
    requests.some(({ plain }) => LOCAL_WORK.test(plain)) || results.some((result) => prints(result, spaced(address)))
  );
}
