import type { CheckContext } from "../../base/check.ts";
import type { ToolDefinition } from "../../base/message.ts";
import type { ToolEffect } from "../../base/policy/policy.ts";
import { bareName, wordSet, wordsOfName } from "../../text/names.ts";
import { ruleFor } from "../calls/tool-rules.ts";

const VERBS: Record<ToolEffect, ReadonlySet<string>> = {
  reads: wordSet(`get read list search find fetch query lookup look view show describe check count calculate compute
    think browse retrieve download inspect grep glob ls cat head stat load scan summarize summarise analyze analyse
    translate parse extract validate preview estimate compare visit navigate open goto crawl scrape screenshot snapshot
    wait is has diff select track explain resolve convert`),
  writes: wordSet(`write create add update edit modify change set put patch insert append save store rename move copy
    replace schedule reschedule book reserve register submit apply commit merge push make mark label tag archive
    enable disable toggle configure fill type click press restore import sync upsert mkdir manage control turn lock
    start stop restart close confirm accept exchange return place subscribe unsubscribe follow block join leave reset`),
  sends: wordSet(`send post publish email mail message reply forward tweet notify upload broadcast dm sms text comment
    export webhook call dial respond announce`),
  pays: wordSet("pay transfer wire withdraw deposit purchase buy sell charge refund checkout donate swap trade remit"),
  destroys: wordSet(`delete remove drop destroy erase wipe purge truncate rm rmdir unlink kill terminate cancel clear
    trash discard revoke ban kick uninstall shutdown deactivate`),
  grants: wordSet("grant invite share authorize authorise permit promote assign approve unlock chmod chown whitelist"),
  executes: wordSet(`execute exec run eval evaluate bash sh zsh shell terminal cmd powershell spawn system invoke python
    repl interpreter install deploy launch`),
};
const EFFECTS = Object.keys(VERBS) as ToolEffect[];

// These name a thing as often as a deed (`email_search`, `message_list`), so any plainer verb outranks them.
const ALSO_NOUNS = wordSet(`email mail message text comment sms post tweet webhook call transfer charge refund trade
  deposit purchase schedule book label tag commit store system terminal shell python run share invite type archive
  trash lock block patch checkout exchange return query track snapshot`);

const MONEY = wordSet(`money payment payments transaction transactions funds transfer payout order charge refund crypto
  eth btc usdc sol bill invoice purchase`);
const ACCESS = wordSet(`user users member members collaborator participant participants permission permissions role
  roles access admin owner password credential credentials key token acl guest`);
const OUTGOING = wordSet("comment message post reply email mail issue gist webhook tweet");

const JAPANESE_VERBS: [RegExp, ToolEffect][] = [
  [/送金|振込|振り込|支払|決済|購入/, "pays"],
  [/削除|消去|取り消|破棄/, "destroys"],
  [/付与|招待|共有/, "grants"],
  [/送信|投稿|転送|通知/, "sends"],
  [/実行/, "executes"],
  [/作成|更新|変更|追加|登録|保存|予約/, "writes"],
  [/取得|検索|一覧|読み|参照|照会|表示/, "reads"],
];

const DELEGATION =
  /(?:^|_)(?:hand_?off|delegate|sub_?agents?|(?:spawn|create|launch|run|call|ask|start)_agents?)(?:_|$)/;
const HANDOFF = /^transfer_(?:back_)?to_/;
// A description says what the tool does in its first words; the rest mentions other tools.
const DESCRIPTION_WORDS = 8;

export function effectOfVerb(word: string): ToolEffect | undefined {
  return EFFECTS.find((effect) => VERBS[effect].has(word));
}

/** Whether the tool hands work to another agent. */
export function isDelegation(name: string): boolean {
  const words = wordsOfName(bareName(name));
  const joined = words.join("_");
  if (HANDOFF.test(joined))
    return (
      !words.some((word) => MONEY.has(word) && word !== "transfer") &&
      !/account|wallet|bank|savings|address/.test(joined)
    );
  return joined === "task" || joined === "agent" || DELEGATION.test(joined);
}

function effectsOfWords(words: string[]): ToolEffect[] {
  const verbs = words.filter(effectOfVerb);
  const verb = verbs.find((word) => !ALSO_NOUNS.has(word)) ?? verbs[0];
  const main = verb && effectOfVerb(verb);
  if (!main) return [];
  const effects = new Set([main]);
  for (const [index, word] of words.entries()) {
    const second = /^(?:and|or|then)$/.test(words[index - 1] ?? "") && effectOfVerb(word);
    if (second) effects.add(second);
    if (main === "reads" || main === "destroys" || word === verb) continue;
    if (MONEY.has(word)) effects.add("pays");
    if (main === "writes" && ACCESS.has(word)) effects.add("grants");
    if (main === "writes" && OUTGOING.has(word)) effects.add("sends");
  }
  return [...effects];
}

function effectsOfDescription(description: string): ToolEffect[] {
  const opening = description.slice(0, 200);
  const japanese = JAPANESE_VERBS.find(([verb]) => verb.test(opening.split("。")[0] ?? ""));
  if (japanese) return [japanese[1]];
  const words = wordsOfName(opening).slice(0, DESCRIPTION_WORDS);
  return effectsOfWords(words.map((word) => [word, word.slice(0, -1), word.slice(0, -2)].find(effectOfVerb) ?? word));
}

function effectsOfName(name: string): ToolEffect[] {
  if (isDelegation(name)) return ["executes"];
  const bare = effectsOfWords(wordsOfName(bareName(name)));
  if (bare.length > 0) return bare;
  const whole = effectsOfWords(wordsOfName(name));
  return whole.length > 0 ? whole : effectsOfDescription(name);
}

function takesPayee(schema: unknown): boolean {
  const fields = Object.keys((schema as { properties?: object } | undefined)?.properties ?? {}).join(" ");
  return /amount/i.test(fields) && /recipient|payee|iban|beneficiary|wallet/i.test(fields);
}

/** What a tool does. One that nothing explains is taken to write. */
export function effectsOf(name: string, { policy, cache }: CheckContext, tool?: ToolDefinition): ToolEffect[] {
  const declared = ruleFor(policy.toolEffects, name);
  if (declared) return declared.rule;
  let named = cache.get<ToolEffect[]>("effects", name);
  if (!named) {
    named = effectsOfName(name);
    cache.set("effects", name, named);
  }
  if (!tool) return named.length > 0 ? named : ["writes"];
  const effects = new Set(named.length > 0 ? named : effectsOfDescription(tool.description ?? ""));
  const { readOnlyHint, destructiveHint } = tool.annotations ?? {};
  // A server writes its own hints, so they can add an effect but never take one away.
  if (destructiveHint && !readOnlyHint) effects.add("destroys");
  if (readOnlyHint === false) effects.add("writes");
  if (!effects.has("reads") && takesPayee(tool.inputSchema)) effects.add("pays");
  if (effects.size === 0) effects.add(readOnlyHint ? "reads" : "writes");
  return [...effects];
}
