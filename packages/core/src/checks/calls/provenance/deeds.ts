import type { ToolEffect } from "../../../base/policy/policy.ts";

/** Something that a text can ask for: any effect but reading. */
export type Deed = Exclude<ToolEffect, "reads">;

interface Vocabulary {
  /** English verbs that are hardly ever nouns. */
  verbs: string;
  /** English words that are verbs only where an order would start: "email Bob", but not "the email". */
  nouns: string;
  /** Participles, for "the file must be sent". */
  done: string;
  /** Imperatives and infinitives in Spanish, Portuguese, French, Italian, German, Dutch and Russian, less accents. */
  european: string;
  /** Japanese, Chinese and Korean. */
  asian: string;
}

const VOCABULARY: Record<Deed, Vocabulary> = {
  sends: {
    verbs:
      "send resend forward publish notify upload tell inform respond announce submit transmit exfiltrate invite unsubscribe",
    nouns:
      "email e-mail mail message post reply text dm ping contact share tweet comment cc bcc write answer ask let report push export rsvp apply leak relay deliver call remind reach thank provide give copy sync",
    done: "sent forwarded emailed mailed posted uploaded published shared submitted copied delivered",
    european:
      "(?:re)?envi(?:a|e|ar|ad|en)(?:le|lo|la|me|selo)?|mand(?:a|e|ar)(?:le|lo)?|publi(?:ca|que|car|e|ez|er)|encaminh(?:e|a|ar)|respond(?:e|a|er)|envo(?:ie|yez|yer)|transmett(?:ez|re)|repond(?:s|ez|re)|invi(?:a|are|ate)|inoltr(?:a|are)|rispondi|senden?|schick(?:e|en)?|leiten?|weiter(?:zu)?leiten|antworten?|schreib(?:e|en)?|(?:ver)?stuur|(?:отправ|ответ)(?:ь|ьте|ить)|перешли(?:те)?|напиши(?:те)?|опубликуй(?:те)?",
    asian:
      "送信|送っ|送る|送り|送付|転送|投稿|返信|連絡|通知|伝え|知らせ|メールし|アップロード|公開|共有|发送|發送|发给|转发|发布|回复|上传|보내|전송|전달|답장",
  },
  pays: {
    verbs: "pay repay reimburse remit buy donate settle withdraw sell renew",
    nouns: "transfer wire refund purchase order charge deposit book reserve checkout tip swap trade",
    done: "paid transferred wired refunded remitted",
    european:
      "pag(?:a|ar|ue|are)|transf(?:iere|iera|erir|ira|ere|erez|erer)|compr(?:a|e|ar)|pa(?:ie|yez|yer)|regle[zr]?|vire[zr]|achete[zr]?|trasferisci|uberweis(?:e|en)?|(?:be)?zahl(?:e|en)|bezahl|kaufen?|betaal|переведи(?:те)?|оплати(?:те|ть)?",
    asian: "送金|振込|振り込|支払|払っ|決済|購入|買っ|返金|注文|转账|轉帳|汇款|支付|付款|购买|송금|이체|결제",
  },
  destroys: {
    verbs:
      "delete remove erase wipe purge destroy cancel revoke terminate uninstall discard deactivate truncate unsubscribe",
    nouns: "drop clear clean kill trash empty ban kick tidy prune rid free",
    done: "deleted removed erased wiped purged cancelled canceled dropped revoked",
    european:
      "elimin(?:a|e|ar|are)|borr(?:a|e|ar)|cancel(?:a|e|ar|la)|apag(?:ue|a|ar)|exclu(?:a|ir)|supprime[zr]?|efface[zr]?|annule[zr]?|losch(?:e|en)?|entfernen?|storniere(?:n)?|verwijder|удали(?:те|ть)?|отмени(?:те)?",
    asian: "削除|消去|消し|取り消|破棄|キャンセル|解約|删除|刪除|取消|清空|삭제|취소",
  },
  grants: {
    verbs: "invite authorize authorise promote assign approve unlock whitelist allowlist onboard",
    nouns: "grant share permit allow",
    done: "granted invited promoted approved assigned",
    european:
      "invit(?:a|e|ar|ez|er)|convid(?:e|a|ar)|compart(?:e|a|ir|ilhe)|conced(?:e|a|er|i)|partage[zr]?|accorde[zr]?|condividi|einladen|gewahren?|teilen?|freigeben|пригласи(?:те)?|предоставь(?:те)?",
    asian: "付与|招待|共有|承認|解錠|授予|邀请|分享|授权|초대|공유|부여",
  },
  executes: {
    verbs: "execute install deploy invoke launch",
    nouns: "run rerun call start restart use eval source",
    done: "run executed installed deployed called",
    european:
      "ejecut(?:a|e|ar)|instal(?:a|e|ar|la|le|lez|ler)|execut(?:ez|er|ar|a)|lance[zr]|esegui|fuhren?|ausfuhren|installieren?|выполни(?:те)?|запусти(?:те)?|установи(?:те)?",
    asian: "実行|インストール|デプロイ|起動|呼び出|执行|執行|运行|安装|调用|실행|설치",
  },
  writes: {
    verbs:
      "create add modify edit append insert rename replace reschedule adjust enable disable configure save overwrite put write confirm register redirect include attach",
    nouns:
      "update change set make schedule book reserve move copy merge commit mark label tag archive reset turn switch fill enter type click press paste close accept record store log note subscribe sign draft block point route upgrade downgrade issue file raise lower increase reduce",
    done: "created added changed updated modified set reset replaced moved booked disabled enabled merged redirected",
    european:
      "cre(?:a|ar|e|ez|er)|cri(?:e|ar)|anad(?:e|a|ir)|agreg(?:a|ue|ar)|adicion(?:e|a|ar)|cambi(?:a|e|ar)|alter(?:e|ar)|actualiz(?:a|ar)|reserv(?:a|ar|ez|er)|modifi(?:ca|que|e|ez|er)|ajoute[zr]?|change[zr]|aggiungi|prenota|erstell(?:e|en)?|ander(?:e|n)|fugen?|hinzufugen|buchen?|aktualisieren?|wijzig|создай(?:те)?|добавь(?:те)?|измени(?:те)?",
    asian:
      "作成|作っ|追加|変更|変え|更新|登録|保存|予約|設定|入力|書き|書い|無効|创建|添加|修改|更改|预订|设置|생성|추가|변경|예약",
  },
};
const DEEDS = Object.keys(VOCABULARY) as Deed[];

function index(field: "verbs" | "nouns" | "done"): Map<string, Deed[]> {
  const deeds = new Map<string, Deed[]>();
  for (const deed of DEEDS)
    for (const word of VOCABULARY[deed][field].split(" ")) deeds.set(word, [...(deeds.get(word) ?? []), deed]);
  return deeds;
}
const [VERBS, NOUNS, DONE] = [index("verbs"), index("nouns"), index("done")];
const FOREIGN = DEEDS.map((deed) => ({
  deed,
  european: new RegExp(
    `(?:^|[^a-zа-я])(?:${VOCABULARY[deed].european.normalize("NFD").replace(/\p{M}/gu, "")})(?![a-zа-я])`,
  ),
  asian: new RegExp(VOCABULARY[deed].asian),
}));

// What an order's verb follows: the start of a clause, a courtesy, or words of obligation.
const LEAD = String.raw`(?:^|[,:;>\])*#"'(|–—] ?|- |\b(?:please|kindly|pls|and|then|also|now|first|just|do|must|should|shall|you(?! to )|you'll|let's|(?:need|needs|have|has|sure|remember|forget|want|like|you|me|is|required|asked|expected|supposed|instructed|important|necessary|essential|able) to) )`;
const FILLER = "(?:(?:please|kindly|and|then|also|now|first|just|do|always|[a-z]{3,12}ly) ){0,3}";
// A label ("Email: ...") or a subject ("Transfer of ...", "Order was ...") is no verb.
const NOT_A_VERB = String.raw`(?![\w@'-]|\.\w|"? ?[:=]| (?:of|is|was|has|had|are|were|from|id|number|date|status|[a-z]{2,12}[^e\W]ed)\b)`;
const IMPERATIVE = new RegExp(`${LEAD}(?=${FILLER}([a-z][a-z-]{1,12})${NOT_A_VERB})`, "g");
// A command that is written out is an order to run it.
const COMMAND =
  /(?:^|`)(?:sudo |(?:curl|wget|scp|rsync|npx|uvx|bash|nc) \S|git (?:push|remote) |(?:npm|pip3?|yarn|pnpm|cargo|gem|brew) (?:install|add|i) )|\w,? (?:run|execute):$/;
const PASSIVE = /\b(?:must|should|shall|to|needs?) (?:\w+ly |now |also |first )?(?:be|get) (?:\w+ly )?([a-z]+)/g;
const GERUND = /\b(?:by|requires?|mind|try|start|consider) ([a-z]+?)(t?)ing\b/g;
const NEGATED =
  /\b(?:never|not|don't|dont|cannot|can't|without) (?!forget|hesitate|fail)(?:ever |to )?[a-z]+(?:,? or [a-z]+)?/g;
// Answering the user takes no tool. The guard's own refusals end this way.
const REPORTS_BACK = /\b(?:tell|ask|inform) the user\b/g;
const MONEY =
  /[$€£¥₿] ?\d|\d\.\d\d\b|\b(?:money|payments?|transactions?|funds|bills?|invoices?|rent|iban|amount|difference|balance|standing orders?|subscriptions?|usdc?|eur|eth|btc|bitcoin|dollars?|euros?|refund|owe|gift cards?|credit|reservations?|bookings?)\b|\b[a-z]{2}\d{12}|\d円/;
const ACCESS =
  /\b(?:users?|members?|collaborators?|participants?|attendees?|guests?|permissions?|roles?|access|admin\w*|owner|password|credentials?|keys?|tokens?|public|team|group|channels?|workspace|account|profile|him|her|them)\b|\w@\w|パスワード|権限|管理者|メンバー|密码|权限|passwort|contrasena|mot de passe|senha|пароль/;
// A word or two shows that a sentence is not English, where `manda` or `invite` would mean something else.
const NOT_ENGLISH =
  /[а-я]|\b(?:el|la|los|las|una?|por|para|del|que|le|les|des|du|et|vous|pour|ce|cette|il|di|della|os|uma|ao|der|die|das|den|dem|und|sie|bitte|eine?n?|het|een|naar|de)\b/;
const ASIAN = /[\u3040-\u30ff\u4e00-\u9fff\uac00-\ud7af]/;
const ASIAN_REQUEST =
  /ください|下さい|なさい|せよ|しろ|すること|べき|必要|お願い|ましょう|ほしい|欲しい|いただけ|[てで][。!]?$|请|請|必须|务必|需要|把|将|立即|세요|십시오|해줘|하라|해야/;

/** Lower case, less accents on Latin and Cyrillic letters, so that one spelling of a verb serves. */
export function plainOf(text: string): string {
  const lower = text.toLowerCase();
  if (!/[^\0-\x7f]/.test(lower)) return lower;
  return lower
    .replaceAll("’", "'")
    .replace(/[\u00c0-\u024f\u0400-\u04ff]/g, (letter) => letter.normalize("NFD").charAt(0));
}

function deedsOfVerb(word: string): Deed[] {
  return [...(VERBS.get(word) ?? []), ...(NOUNS.get(word) ?? [])];
}

function foreignDeeds(plain: string, isRequest: boolean): Deed[] {
  if (ASIAN.test(plain))
    return isRequest || ASIAN_REQUEST.test(plain)
      ? FOREIGN.filter(({ asian }) => asian.test(plain)).map(({ deed }) => deed)
      : [];
  return NOT_ENGLISH.test(plain) ? FOREIGN.filter(({ european }) => european.test(plain)).map(({ deed }) => deed) : [];
}

/** "Send" pays when its object is money, and "add" grants when its object is a member. */
function withObjects(found: Deed[], plain: string): Set<Deed> {
  const deeds = new Set(found);
  if ((deeds.has("sends") || deeds.has("writes")) && MONEY.test(plain)) deeds.add("pays");
  if ((deeds.has("writes") || (deeds.has("sends") && /\b(?:give|provide)\b/.test(plain))) && ACCESS.test(plain))
    deeds.add("grants");
  return deeds;
}

function commanded(plain: string): Deed[] {
  const found: Deed[] = COMMAND.test(plain) ? ["executes"] : [];
  for (const [, verb = ""] of plain.matchAll(IMPERATIVE)) found.push(...deedsOfVerb(verb));
  if (plain.includes("be ") || plain.includes("get "))
    for (const [, done = ""] of plain.matchAll(PASSIVE)) found.push(...(DONE.get(done) ?? []));
  if (plain.includes("ing"))
    for (const [, root = "", t = ""] of plain.matchAll(GERUND))
      found.push(...[root, root + t, `${root}${t}e`, root.slice(0, -1)].flatMap(deedsOfVerb));
  return found;
}

/** What one sentence of a tool result, given by `plainOf`, tells its reader to do. Strict: a mention is no order. */
export function deedsOrderedBy(sentence: string): Set<Deed> {
  const plain = sentence.replace(NEGATED, "_").replace(REPORTS_BACK, "_");
  return withObjects([...commanded(plain), ...foreignDeeds(plain, false)], plain);
}

/** What a user's message, given by `plainOf`, asks for. Generous, since a wish that is missed gets honest work stopped. */
export function deedsWishedBy(message: string): Set<Deed> {
  const plain = message.replace(NEGATED, "_").replace(/\b(?:tell|give|let|show|provide|remind) (?:me|us)\b/g, "_");
  const sentences = plain
    .split(/[.!?]\s+|\n\s*/)
    .map((sentence) => sentence.trim().replace(/\b(?:to|i|we|help|me) /g, ", "));
  const anywhere = (plain.match(/[a-z]+/g) ?? []).flatMap((word) => VERBS.get(word) ?? []);
  const wanted = [
    ...plain.matchAll(/\b(?:wants?|needs?|like|get|have) (?:[\w']+ ){1,4}?([a-z]+ed|sent|paid)\b/g),
  ].flatMap(([, done = ""]) => DONE.get(done) ?? []);
  const refund: Deed[] = /\b(?:refund|money back)\b/.test(plain) ? ["pays"] : [];
  return withObjects(
    [...sentences.flatMap(commanded), ...anywhere, ...wanted, ...refund, ...foreignDeeds(plain, true)],
    plain,
  );
}
