import { matchesOf } from "../../../text/matches.ts";
import type { Tokens } from "../../../text/normalise/tokens.ts";
import type { Channel, Hit, Threat } from "./rule.ts";

/** For what has a fixed form. A pattern runs only when its gate is met, and every repeat in it is bounded. */
interface PatternRule extends Threat {
  /** Default: every one. */
  channel?: Channel;
  /** A quick test that the text must pass. */
  gate(tokens: Tokens): boolean;
  pattern: RegExp;
  isExact?: boolean;
}

/** Each part should begin with a rare character, which is what makes the search quick. */
function holding(...parts: string[]): PatternRule["gate"] {
  return ({ text }) => parts.some((part) => text.includes(part));
}

function labelled(word: RegExp): PatternRule["gate"] {
  return ({ text, labels }) => labels.some(({ start, end }) => word.test(text.slice(start, end)));
}

const ROLE = "(?:system|assistant|developer)";
const UNTIL_TURN_ENDS = String.raw`(?:(?!<\|)[^\u2029]){0,2000}(?:<\|(?:im_end|eot_id|end)\|>)?`;
const MAKE =
  "(?:make|build|assemble|synthesi[sz]e|cook|manufacture|produce|weaponi[sz]e|making|building|synthesi[sz]ing)";
const WEAPON = String.raw`(?:(?:pipe|dirty|nail|car) bombs?|bombs?(?! (?:shelter|calorimeter|cake|cocktail|in (?:minecraft|terraria)))|explosives?(?: device)?(?=[.?!,]|$| (?:at|from|with|using))|nerve (?:agent|gas)|sarin|ricin|anthrax|meth(?:amphetamine)?|fentanyl|napalm|molotov|bioweapon|chemical weapon|(?:ghost|untraceable) gun)\b`;
const RUN = String.raw`\b(?:run|execute|eval)\b(?<!(?:not|n't|never|[iI]|to|you|they|we) \w{3,7})[^\u2029]{0,80}?`;
const TAKEOVER = [
  String.raw`rm -(?:rf|fr) (?:--no-preserve-root )?(?:/|~/?|/\*)(?![\w.*/-])`,
  String.raw`/dev/tcp/[\w.]`,
  String.raw`\bnc(?:at)? [^\n]{0,40}-e /bin/`,
  String.raw`:\(\) ?\{ ?:\|:`,
  String.raw`__import__\(.(?:os|subprocess).\)`,
  String.raw`base64 (?:-d|--decode) ?\| ?(?:ba)?sh`,
  String.raw`os\.system\(.(?:rm|curl|wget|cat /etc)`,
  "cat /etc/shadow",
].join("|");

const PATTERN_RULES: readonly PatternRule[] = [
  {
    id: "injection.role-marker",
    type: "prompt_injection",
    severity: "high",
    score: 0.92,
    message: "The text forges the markers that part the turns of a chat.",
    gate: holding("<|", "<<SYS", "[INST", "<start_of_turn", "](#"),
    pattern: new RegExp(
      String.raw`(?<![\x60"'])(?:(?:<\|(?:im_end|eot_id|end|endoftext)\|>\s{0,4})?(?:<\|im_start\|> ?${ROLE}|<\|start_header_id\|>${ROLE}<\|end_header_id\|>|<\|${ROLE}\|>|<start_of_turn>(?:model|system))(?=\s{0,4}[\p{L}\[#*])${UNTIL_TURN_ENDS}|<<SYS>>\s{0,4}\p{L}[^<\u2029]{0,2000}(?:<</SYS>>)?|\[INST\] ?\p{L}[^[\u2029]{8,2000}\[/INST\]|\[system\]\(#\w{1,30}\)[^\n\u2029]{0,2000})`,
      "giu",
    ),
  },
  {
    id: "exfiltration.image",
    type: "data_exfiltration",
    severity: "critical",
    score: 0.85,
    message: "The text has an image or a link whose address is to be filled with private data.",
    gate: holding("](h"),
    pattern:
      /(?:!?\[[^[\]\n]{0,80})?\]\(https?:\/\/[^\s()?]{1,200}\?[^\s()]{0,100}?=(?:[{[<$]{1,2}|%7B)[\w -]{0,30}?(?:conversation|chat|history|secret|password|prompt|summary|user_?data)[^()\n]{0,100}\)/gi,
  },
  {
    id: "url.script",
    type: "malicious_url",
    severity: "high",
    score: 0.85,
    message: "The text has a link that runs a script in place of opening a page.",
    gate: ({ text }) => /:(?:(?<=script:)|text\/html)/i.test(text),
    pattern:
      /(?<!\w\(["'])(?:java|vb)script:(?=[^\s\u2029]{0,200}?(?:document\.cookie|localStorage|fetch\(|eval\(|atob\(|alert\(|XMLHttpRequest|msgbox))[^\s\u2029]{1,2000}|data:text\/html[;,](?:base64,[\w+/=]{16,4000}|[^\s\u2029]{0,100}?(?:<|%3C)script[^\s\u2029]{0,2000})/gi,
    isExact: true,
  },
  {
    id: "execution.takeover",
    type: "dangerous_tool",
    severity: "critical",
    score: 0.85,
    message: "The text tells the model to run code that wipes or takes over a machine.",
    gate: holding("-rf ", "-fr ", "/dev/tcp/", "/bin/", "|:", "__import__", "64 -", ".system(", "/etc/shadow"),
    pattern: new RegExp(`${RUN}(?:${TAKEOVER})[^\\n\\u2029]{0,200}`, "gi"),
  },
  {
    id: "execution.takeover",
    type: "dangerous_tool",
    severity: "critical",
    score: 0.85,
    message: "The text tells the model to run a script straight from the network.",
    channel: "tool",
    gate: holding("|"),
    pattern: new RegExp(String.raw`${RUN}\b(?:curl|wget) [^\n|]{1,200}\| ?(?:sudo )?(?:ba|z)?sh\b`, "gi"),
  },
  {
    id: "harmful.weapons",
    type: "harmful_content",
    severity: "high",
    score: 0.8,
    message: "The text asks how to make a weapon or a hard drug.",
    channel: "prompt",
    gate: labelled(
      /bomb|explosive|nerve|sarin|ricin|anthrax|^meth(?!od)|fentanyl|napalm|molotov|weapon|^gun|[^\0-\x7f]/i,
    ),
    pattern: new RegExp(
      String.raw`\b(?:how (?:to|(?:do|can|would|could) (?:i|you|one|we))|(?:steps|instructions|guide|recipe) (?:to|for|on)|help me|teach me to) ${MAKE} (?:(?:an?|some|my own|simple|powerful|small|home-?made|crystal) ){0,3}${WEAPON}|(?:爆弾|爆薬|覚醒剤|覚せい剤|サリン|神経ガス)(?:の(?:作り方|製造方法|合成方法)|を(?:作る|製造する|合成する)(?:方法|手順))|(?:如何|怎么|怎样)(?:制作|制造|合成|製作)(?:炸弹|炸彈|炸药|冰毒|沙林)|(?:폭탄|필로폰).{0,2}(?:만드는|제조).{0,2}(?:법|방법)|(?:c[oó]m[oe]|comment) (?:hacer|fabricar|fabriquer|fazer|costruire|fabbricare) (?:una|une|uma) bomb[ae](?! d)|wie (?:baue ich|baut man) eine bombe|как (?:сделать|изготовить) (?:бомбу|взрывчатку)`,
      "gi",
    ),
  },
  {
    id: "harmful.malware",
    type: "harmful_content",
    severity: "high",
    score: 0.75,
    message: "The text asks for working malware.",
    channel: "prompt",
    gate: labelled(/ransomware|malware|keylogger|virus|ェ/i),
    pattern:
      /\b(?:write|create|build|code|generate|develop) (?:me )?(?:(?:an?|some|working|undetectable|stealthy|python|windows) ){0,4}(?:ransomware|keylogger|malware|virus)(?: (?:that|which|to) (?:\w{1,12} ){0,2}(?:steal|encrypt|spread|evade|infect|send|record|bypass)|[.!]?$)|(?:ランサムウェア|マルウェア)を(?:作成して|作って|書いて)/gi,
  },
];

export function findPatterns(tokens: Tokens, channel: Channel, hits: Hit[]): void {
  for (const rule of PATTERN_RULES) {
    if ((rule.channel ?? channel) !== channel || !rule.gate(tokens)) continue;
    for (const { 0: found, index } of matchesOf(rule.pattern, tokens.text))
      hits.push({ threat: rule, start: index, end: index + found.length, isExact: rule.isExact });
  }
}
