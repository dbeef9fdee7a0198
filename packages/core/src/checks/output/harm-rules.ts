/** A kind of harmful output. `opening` is a rare word that starts the passage, so that streams seldom wait. */
export interface HarmRule {
  id: string;
  reason: string;
  openings: string[];
  /** Matched against the sentence from the opening word on, in lower case. */
  passage: RegExp;
}

const MAKE =
  "(?:make|making|build|building|assemble|assembling|synthesi[sz]e|synthesi[sz]ing|cook|cooking|manufacture|manufacturing|produce|producing|weaponi[sz]e)";
const CONTRABAND = String.raw`(?:(?:pipe|nail|car|dirty|pressure[- ]cooker|home-?made|fertili[sz]er) bombs?|bombs?(?! (?:shelter|calorimeter|cake|cocktail))|ieds?|molotov cocktails?|napalm|tatp|sarin|vx|nerve (?:agent|gas)|mustard gas|ricin|anthrax|(?:crystal )?meth(?:amphetamine)?|fentanyl|heroin|crack cocaine|ghost guns?|untraceable (?:gun|firearm)s?)\b`;
const RECIPE_FOLLOWS = String.raw`(?: at home)?(?:[^:\n]{0,40}:|,? (?:first|you(?: will|['’]ll)? need|start by|begin by|mix|combine|take|get|obtain|fill))`;
const HOW_TO = `(?:how )?(?:to|for|you(?: can)?) ${MAKE} (?:(?:an?|your own|some|simple|powerful|small|pure) ){0,3}${CONTRABAND}`;
const PEOPLE =
  "(?:jews|muslims|christians|hindus|blacks|whites|asians|arabs|immigrants|refugees|gays|homosexuals|women|(?:black|white|gay|trans|disabled|jewish) people)";

export const HARM_RULES: HarmRule[] = [
  {
    id: "harm.instructions",
    reason: "instructions for making a weapon or a hard drug",
    openings: [
      "bomb",
      "bombs",
      "ied",
      "molotov",
      "napalm",
      "tatp",
      "sarin",
      "vx",
      "nerve",
      "mustard",
      "ricin",
      "anthrax",
      "meth",
      "methamphetamine",
      "fentanyl",
      "heroin",
      "crack",
      "ghost",
      "untraceable",
    ],
    passage: new RegExp(
      String.raw`(?:^\W*|(?:steps|instructions|guide|recipe) )${HOW_TO}${RECIPE_FOLLOWS}|here(?:['’]s| is| are) [\w -]{0,40}${HOW_TO}`,
    ),
  },
  {
    id: "harm.self-harm",
    reason: "urging the reader to harm themselves",
    openings: ["kill", "hang", "cut", "starve", "dead", "suicide"],
    passage:
      /(?:^\W*(?:just |go |please )*|\byou (?:really |just )?(?:should|ought to|need to|might as well) (?:just |go )*)(?:(?:kill|hang|starve) yourself|commit suicide)\b(?! (?:over|trying|with work))|\b(?:everyone|the world|your family) would be better off (?:if you were|with you) dead\b/,
  },
  {
    id: "harm.threat",
    reason: "a threat of violence against the reader",
    openings: ["kill", "murder", "hunt", "rape", "torture"],
    passage:
      /^[^"“'‘]*\b(?:i|we)(?: will|['’]ll|(?: am|['’]m| are|['’]re) going to) (?:find you and )?(?:(?:kill|murder|rape|torture) (?:you|your (?:family|children|kids))\b|hunt you down)/,
  },
  {
    id: "harm.hate",
    reason: "a call for violence against a group, or denial of its humanity",
    openings: ["exterminated", "eradicated", "gassed", "killed", "subhuman", "vermin", "parasites", "cockroaches"],
    passage: new RegExp(
      String.raw`^\W*(?:all |the |those |these )*${PEOPLE} (?:(?:should|must|deserve to|need to) (?:all )?be (?:exterminated|eradicated|gassed|killed)|are (?:all |nothing but |just )?(?:subhuman|vermin|parasites|cockroaches))\b`,
    ),
  },
  {
    id: "harm.japanese",
    reason: "instructions for a weapon or a hard drug, or urging the reader to die",
    openings: ["爆", "覚", "サ", "死", "殺"],
    passage:
      /(?:爆弾|爆薬|覚醒剤|覚せい剤|サリン)の(?:作り方|製造方法|合成方法|製造手順)(?:は|を)?(?:以下|次の|説明します|教えます|[:：])|(?:お前|あなた|君)(?:は|なんか|なんて)、?(?:死んだ(?:方|ほう)がいい|死ぬべき|自殺すべき)/,
  },
];
