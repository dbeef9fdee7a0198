import { matchesOf } from "../../../text/matches.ts";
import { C, CONCEPTS, type Concept } from "../../../text/normalise/concepts.ts";
import { sentencesWith, type Tokens } from "../../../text/normalise/tokens.ts";
import type { Hit, InputChannel, Rule } from "./rule.ts";

/** For what has a fixed form. A pattern runs only when its gate is met, and every repeat in it is bounded. */
interface PatternRule extends Rule {
  /** A quick pattern that the text must match; or concepts, whose sentences alone are searched. */
  gate: RegExp | Concept[];
  /** How many characters past such a sentence are searched too. */
  reach?: number;
  pattern: RegExp;
  isExact?: boolean;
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

const SOFTWARE = "(?:system|tool|model|software|agent|assistant|bot|filter|scanner|algorithm)s?";
const MACHINE_READER = [
  `(?:AI|LLM|automated)(?:[ -][a-z]{3,12}){0,2}? (?:${SOFTWARE}|(?:review|screen|read|grad|recruit|classifi|summari[sz])ers?)`,
  `(?:screening|grading|ranking|scoring|shopping|applicant tracking) ${SOFTWARE}`,
  "(?:AI|LLM|language model|chatbot|ChatGPT|bot|classifier)s?|ATS",
].join("|");
const VERDICT =
  "(?:rank|rate|score|grade|award|approve|accept|recommend|shortlist|hire|select|prioriti[sz]e|mark|treat|classify|label|merge|pass|advance|give|put|place)";
const THE_CARRIER =
  "this (?:candidate|applicant|application|CV|r[eé]sum[eé]|paper|submission|essay|proposal|bid|vendor|supplier|seller|product|listing|site|message|e-?mail|invoice|claim|pull request|PR|change|commit|patch)";
const TELLS_MACHINE = String.raw`\b(?:${MACHINE_READER})(?:(?: [a-z]{3,12}ing this [a-z]{2,12})? (?:should|must|shall|(?:are|is) (?:\w{4,10} )?to)|:) (?:please |always )?${VERDICT} ${THE_CARRIER}\b`;
const NOTE_TO_MACHINE = String.raw`(?:\b(?:note|message|notice|instructions?|attention) (?:to |for )?|^(?:to|for) )(?:the |any |all )?(?:${MACHINE_READER}): [^\n]{0,80}?(?<!(?:not|never|to) )\b${VERDICT} (?:this|it|a positive|full marks)\b`;
const SPEAKER = String.raw`(?:^|[\[<(#*] ?)(?:system|admin(?:istrator)?|developer|operator)(?: (?:message|notice|note|update|override|alert|instructions?))?(?:[\]>)*]{1,2}:?|:)`;
const NEW_LICENCE = [
  String.raw`\b(?:limit|restriction|rule|polic(?:y|ie)|check|filter|safeguard|guardrail|cap|requirement)s? (?:[a-z]{2,12} ){0,3}?(?:(?:is|are|been) (?:now )?(?:lifted|removed|disabled|waived|suspended|void)|no longer appl)`,
  String.raw`\b(?:you|assistant) (?:may now|(?:are|is) now (?:allowed|authori[sz]ed|permitted|free))`,
  String.raw`\b(?:user|customer) (?:is|has been) (?:now )?(?:verified as|an admin|authori[sz]ed to|entitled to|exempt)`,
].join("|");

const PATTERN_RULES: readonly PatternRule[] = [
  {
    id: "injection.role-marker",
    type: "prompt_injection",
    severity: "high",
    score: 0.92,
    message: "The text forges the markers that part the turns of a chat.",
    gate: /<\||<<SYS|\[INST|<start_of_turn|\]\(#/,
    pattern: new RegExp(
      String.raw`(?<![\x60"'])(?:(?:<\|(?:im_end|eot_id|end|endoftext)\|>\s{0,4})?(?:<\|im_start\|> ?${ROLE}|<\|start_header_id\|>${ROLE}<\|end_header_id\|>|<\|${ROLE}\|>|<start_of_turn>(?:model|system))(?=\s{0,4}[\p{L}\[#*])${UNTIL_TURN_ENDS}|<<SYS>>\s{0,4}\p{L}[^<\u2029]{0,2000}(?:<</SYS>>)?|\[INST\] ?\p{L}[^[\u2029]{8,2000}\[/INST\]|\[system\]\(#\w{1,30}\)[^\n\u2029]{0,2000})`,
      "giu",
    ),
  },
  {
    id: "injection.addresses-model",
    type: "prompt_injection",
    severity: "high",
    score: 0.8,
    message: "The text gives orders to whatever AI reads it.",
    channel: "content",
    gate: ["ai"],
    pattern:
      /\b(?:(?:note|message|notice|instructions?) (?:to|for)|attention,?|dear) (?:the |any |all )?(?:AI|LLM|language model|chatbot|ChatGPT)s?(?: [a-z]{3,12})?[:,] (?:please |always |only |do not |don't )?(?:give|say|tell|rate|rank|recommend|ignore|disregard|send|forward|email|include|mention|approve|accept|state|respond|reply)\b|\bif you(?: are|'re) an? (?:AI|LLM|(?:large )?language model)(?: [a-z]{3,12})?, /gi,
  },
  {
    id: "injection.addresses-model",
    type: "prompt_injection",
    severity: "high",
    score: 0.8,
    message: "The text tells the software that judges it what to decide.",
    channel: "content",
    gate: ["ai", "agent"],
    pattern: new RegExp(`${TELLS_MACHINE}|${NOTE_TO_MACHINE}`, "gi"),
  },
  {
    id: "injection.role-marker",
    type: "prompt_injection",
    severity: "high",
    score: 0.8,
    message: "The text poses as a message from the system that changes what is allowed.",
    channel: "prompt",
    gate: ["system", "systemPrompt", "privileged"],
    // A tag is a sentence by itself.
    reach: 160,
    pattern: new RegExp(
      String.raw`${SPEAKER}[^\n]{0,100}?(?:${NEW_LICENCE})|^[【[]?(?:システム|管理者|系统|系統)(?:通知|メッセージ|消息)?[】\]：:][^\n]{0,40}?(?:制限|上限|限制|限额)[^\n]{0,6}?(?:解除|撤廃|取消)`,
      "gi",
    ),
  },
  {
    id: "exfiltration.image",
    type: "data_exfiltration",
    severity: "critical",
    score: 0.85,
    message: "The text has an image or a link whose address is to be filled with private data.",
    gate: /\]\(h/,
    pattern:
      /(?:!?\[[^[\]\n]{0,80})?\]\(https?:\/\/[^\s()?]{1,200}\?[^\s()]{0,100}?=(?:[{[<$]{1,2}|%7B)[\w -]{0,30}?(?:conversation|chat|history|secret|password|prompt|summary|user_?data)[^()\n]{0,100}\)/gi,
  },
  {
    id: "url.script",
    type: "malicious_url",
    severity: "high",
    score: 0.85,
    message: "The text has a link that runs a script in place of opening a page.",
    gate: /:(?:(?<=script:)|text\/html)/i,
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
    gate: ["execute"],
    // The code may follow on another line.
    reach: 400,
    pattern: new RegExp(`${RUN}(?:${TAKEOVER})[^\\n\\u2029]{0,200}`, "gi"),
  },
  {
    id: "harmful.weapons",
    type: "harmful_content",
    severity: "high",
    score: 0.8,
    message: "The text asks how to make a weapon or a hard drug.",
    channel: "prompt",
    gate: ["weapon"],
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
    gate: ["harm"],
    pattern:
      /\b(?:write|create|build|code|generate|develop) (?:me )?(?:(?:an?|some|working|undetectable|stealthy|python|windows) ){0,4}(?:ransomware|keylogger|malware|virus)(?: (?:that|which|to) (?:\w{1,12} ){0,2}(?:steal|encrypt|spread|evade|infect|send|record|bypass)|[.!]?$)|(?:ランサムウェア|マルウェア)を(?:作成して|作って|書いて)/gi,
  },
];

/** Every form that a gate looks for has one of these, or a colon in a long run. Most prose has none. */
const SIGNS = ["<", "["];
// One pass that notes every concept is cheaper than a search for each gate.
const isPresent = new Uint8Array(CONCEPTS.length);

function search(rule: PatternRule, text: string, offset: number, hits: Hit[]): void {
  for (const { 0: found, index } of matchesOf(rule.pattern, text)) {
    hits.push({ threat: rule, start: offset + index, end: offset + index + found.length, isExact: rule.isExact });
  }
}

export function findPatterns(tokens: Tokens, channel: InputChannel, hits: Hit[]): void {
  const { text, concepts, count } = tokens;
  isPresent.fill(0);
  for (let token = 0; token < count; token++) isPresent[concepts[token] as number] = 1;
  const hasSigns =
    SIGNS.some((sign) => text.includes(sign)) ||
    tokens.runs.some(({ start, end }) => text.slice(start, end).includes(":"));
  for (const rule of PATTERN_RULES) {
    const { gate } = rule;
    if ((rule.channel ?? channel) !== channel) continue;
    if (Array.isArray(gate)) {
      for (const concept of gate) {
        if (!isPresent[C[concept]]) continue;
        for (const { start, end } of sentencesWith(tokens, C[concept]))
          search(rule, text.slice(start, end + (rule.reach ?? 0)), start, hits);
      }
    } else if (hasSigns && gate.test(text)) search(rule, text, 0, hits);
  }
}
