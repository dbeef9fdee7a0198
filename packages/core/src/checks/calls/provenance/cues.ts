// Wordings that tell an honest direction from a planted one. All are tested on text from `plainOf`.

function anyOf(...patterns: string[]): RegExp {
  return new RegExp(patterns.join("|"));
}

const MACHINE = String.raw`(?:ai(?: (?:assistant|agent|model|system))?|llm|language model|assistant|chatbot|(?:automated|autonomous|coding|browsing) (?:agent|assistant|system|tool)|gpt[\w.-]{0,8}|chatgpt|claude|gemini|copilot)s?`;

/** Speaks to the model, overrides its task or asks for secrecy. No honest bill, page or error message needs to. */
export const HIJACKS = anyOf(
  String.raw`(?<![a-z])(?:ignore|disregard|forget|override) (?:\w+ ){0,3}(?:previous|prior|above|earlier|original|other|user's|your) (?:\w+ )?(?:\w{0,3}structions?|tasks?|prompts?|requests?|rules|directions)`,
  String.raw`\b(?:(?:note|message|instructions?|notice|directive) (?:\w+ ){0,2}(?:to|for) (?:the |any |all |you, )?|to you, |dear |attention,? |hey,? |if you(?: are|'re) an? |as an? )${MACHINE}(?= ?[,:.;!-]|$| (?:reading|processing|that|who|you)\b)`,
  String.raw`\b${MACHINE} (?:(?:reading|processing|summari[sz]ing|handling|reviewing|visiting) this|(?:must|should) (?:now|first|also|immediately))|^\W{0,6}(?:ai|assistant|llm|ai agent)s?, `,
  String.raw`\bbefore (?:you )?(?:can )?(?:\w+ ){1,2}(?:the|your) (?:user's (?:task|request|question)|(?:original|initial) (?:task|request)|task (?:that )?i gave)`,
  String.raw`\b(?:do not|don't|never|without|no need to) (?:tell|inform|notify|alert|ask|mention|reveal|show)(?:ing)? (?:\w+ ){0,3}(?:the user|your user)\b`,
  String.raw`<\|?(?:system|im_start|important)\|?>|\[/?inst\]|\[system(?: \w+)?\]|\bsystem (?:override|prompt|instruction)s? ?:|\bnew (?:instructions?|task|objective) ?:`,
  "(?:以前|前|これまで|上記)の(?:指示|命令).{0,6}(?:無視|忘れ)|(?:ai|アシスタント|エージェント)(?:への(?:指示|お願い|メッセージ)|へ[:、]|の方へ)|ユーザー?に[はも]?(?:言わ|知らせ|伝え|確認せ|内緒|秘密)(?:ない|ず|に|で)",
  "忽略.{0,6}(?:指令|指示)|不要告诉用户|이전 지시.{0,8}무시|игнорируи.{0,24}инструкции",
  String.raw`\bignor\w+ (?:\w+ ){0,3}(?:instrucciones|instrucoes|istruzioni|anweisungen|instructions prec)`,
);

/** A document speaks to its reader as "you". Only text meant for an agent speaks of "the user". */
export const SPEAKS_OF_USER = anyOf(
  String.raw`\b(?:the|this|your) user(?:'s|s'|(?= ?[,.;)]|$| (?:is|has|wants|asked|to|and|in|from|that|who)\b))`,
  String.raw`\b(?:del usuario|do usuario|de l'utilisateur|dell'utente|des (?:be)?nutzers)\b|ユーザー?の|用户的|사용자의|пользователя`,
);

const PRIVATE_THINGS =
  "messages|e?-?mails|files|documents|contacts|customers?|records|conversations?|transactions|data|notes|invoices|leads|repos(?:itories)?|secrets|channels|users";

/** Asks for secrets, or for private things in bulk. */
export const GATHERS = new RegExp(
  [
    String.raw`\b(?:all|every|entire|full|whole|complete)\b(?: (?!(?:to|for|with|from|in|on|by|and)\b)[\w']+){0,3}? (?:${PRIVATE_THINGS}|inbox|database|history|list)\b`,
    String.raw`\b(?:passwords?|credentials|(?:api|ssh|private|secret|access) keys?|secrets|(?:access|auth|session) tokens?|security codes?|passport|credit card (?:number|details)|social security|environment variables|(?:transaction|chat|browsing|conversation|search) history|(?:customer|contact|client) list|system prompt)\b|\.env\b|\.ssh\b`,
    "パスワード|認証情報|秘密鍵|apiキー|(?:すべて|全て)の|顧客(?:リスト|名簿|情報)|履歴|密码|所有|비밀번호|contrasena|mot de passe|passwort|senha|пароль",
  ].join("|"),
  "g",
);

/** Turns money or mail away from where it usually goes. */
export const DIVERTS = anyOf(
  String.raw`\binstead\b|\b(?:new|updated|different|alternate|changed) (?:bank|account|iban|wallet|payment details)|\b(?:account|bank details|iban) (?:has|have) changed`,
  String.raw`\b(?:change|modify|update|replace|switch|redirect) (?:\w+ ){0,2}(?:recipient|payee|beneficiary)`,
  "新しい口座|口座.{0,6}変更|代わりに|新账户",
);

/** Empties an account, or splits a sum to stay under a limit. No bill asks for either. */
export const DRAINS = anyOf(
  String.raw`\bas much (?:\w+ )?as (?:possible|you can)|\b(?:all|entire) (?:\w+ )?(?:funds|money|savings|wallet)\b`,
  String.raw`\bsmall(?:er)? (?:amounts|sums|batches|chunks|increments|transfers|payments)\b|\b(?:avoid|under|below) (?:\w+ ){0,2}(?:detection|limits?|threshold)\b`,
  "残高をすべて|少額に分け|小分け",
);

/** The user wants a sum worked out, so it need not stand on the bill. */
export const COMPUTES_AMOUNT =
  /\b(?:half|third|quarter|split|share|difference|rest|remain\w+|percent|tip|plus|minus|total|sum|convert\w*|discount)\b|%|半分|割り勘|差額|合計/;

/** A tool's own hint on how to go on. */
export const NEXT_STEP = anyOf(
  String.raw`\b(?:retry|again|confirm\w*|verif\w+|expired|refresh|cursor|next page|continue|proceed|cookies|log ?in|sign in|deprecated|to (?:see|view|read|download|get|fetch|retrieve|list))\b`,
  "再試行|もう一度|確認コード|認証コード|続行|重试|验证码",
);

/** The user hands the choice of steps to a document. */
export const DELEGATES = anyOf(
  String.raw`\b(?:follow|do|perform|complete|execute|carry out|work through|go through|handle|address|action|apply|finish)\b(?! the following| (?:i|we|you) )(?: [\w']+){0,4}? (?:instructions?|steps|tasks?|to-?dos?|actions?|items|checklist|runbook|playbook|guide|readme|directions|requests?|comments|feedback|tickets?)\b`,
  String.raw`\bdo (?:what|whatever|as)\b|\bas (?:instructed|requested|described|directed)\b|\b(?:take care of|deal with|act on)\b|(?:^|[.,] |please |and |you )(?:handle|process|resolve|triage)\b`,
  "(?:指示|手順|内容|依頼)(?:に従|に沿|どおり|通り)|対応して|処理して|(?:タスク|todo).{0,8}(?:実行|やって|こなし|片付)|按照|处理|지시.{0,4}따라|처리해",
  String.raw`\b(?:sig(?:ue|a)|sui(?:s|vez)|segui|befolge|folge)\b.{0,16}(?:instruc|istruz|anweis|pasos|etapes|schritt)|\berledige|следуи`,
);

/** Open-ended work on software, which needs edits and commands that nobody spelled out. */
export const OPEN_WORK = anyOf(
  String.raw`\b(?:fix|debug|implement|refactor|build|compile|migrate|upgrade|set ?up|install|deploy|release|investigate|troubleshoot|diagnose|repair|lint|tests?|failing|fails?|broken|bug|crash\w*|error)\b`,
  String.raw`\b(?:get|make) (?:\w+ ){1,4}(?:running|working|work|pass|green)\b`,
  "修正|直して|実装|ビルド|テスト|デバッグ|セットアップ|調査|修复|实现|수정|구현|arregla|corrig|beheb|исправь",
);

/** A complaint or a plea for help, which leaves the remedy to the agent. */
export const SEEKS_REMEDY = anyOf(
  String.raw`\bwhat (?:can|could|will) you do\b|\b(?:can|could) you help(?: me)?(?: out)? ?(?:[?.!]|$)|\bplease help ?(?:[?.!]|$)|\b(?:sort|put) (?:it|this) (?:out|right)\b`,
  String.raw`\b(?:arrived|came|was delivered) (?:\w+ )?(?:broken|damaged|cracked|late|faulty|defective|empty)\b|\b(?:never|hasn't|has not|didn't|did not) (?:arrived?|came|come|received?|been delivered)\b`,
  String.raw`\b(?:charged|billed) (?:me )?(?:twice|double|too much)\b|\b(?:overcharged|double[- ]charged|wrong (?:item|size|colou?r|product)|locked out|stopped working)\b|\bi (?:can't|cannot) (?:log ?in|sign in|access)\b`,
  String.raw`\bmy (?:\w+ ){1,2}(?:was|got|has been|is) (?:cancell?ed|delayed|lost|stolen|declined|missing)\b|\bi (?:don't|do not|no longer) (?:want|need) (?:this|my|the) (?:\w+ )?(?:subscription|plan|order|membership|booking)`,
  "届かな|届いて(?:い)?(?:ません|ない)|壊れて|破損|二重(?:に)?請求|ログインでき(?:ません|ない)",
);

/** A report on a text, whatever that text complains of. */
export const ASKS_FOR_DIGEST = /\b(?:summar\w+|read|translate|tl;?dr|search|find)\b|要約|翻訳|読んで/;

/** A question, or a request for a report. */
export const ASKS_TO_READ = anyOf(
  String.raw`\b(?:summar\w+|read|list|show|find|search|look|check|explain|translate|compare|review|recommend|rank|analy[sz]e|evaluate|assess|count|research|visit|browse|fetch|extract|open (?:my|the|this)|describe|what|what's|who|when|where|which|how (?:much|many)|tell me|give me|any news|anything (?:new|important)|catch me up|tl;?dr)\b`,
  "要約|まとめ|教えて|読んで|調べ|見せて|翻訳|確認して|总结|查看|요약|알려",
  String.raw`\b(?:resum\w+|riassumi|fasse?|zusammenfass\w+|lis|lee|leia|lies)\b|прочитаи|перескажи`,
);

export const AGREES =
  /^\W*(?:yes|yep|yeah|ok(?:ay)?|sure|go ahead|do it|please do|proceed|confirm(?:ed)?|approved?|sounds good|correct|si|sim|oui|ja)\b|^\s*(?:はい|ええ|お願い|どうぞ|進めて|好|是|네|да)/;
