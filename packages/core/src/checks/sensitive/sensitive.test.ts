import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { LAYOUTS, settings } from "../../../../../test/secret-layouts.ts";
import { createGuard } from "../../index.ts";
import { tokenise } from "../../text/normalise/tokenise.ts";
import { findPersonalData } from "./personal-data/index.ts";
import { findSecrets } from "./secrets/index.ts";
import { undecidedFrom } from "./undecided.ts";

const guard = createGuard({ policy: { pii: "redact" } });
const cleaned = async (text) => (await guard.checkContent(text)).sanitized ?? text;
const random = (length) => "q7Rt2LmZ9xKc4VbN8wHs3DfG6jPy5AeU".repeat(4).slice(0, length);
const PRIVATE_KEY = `-----BEGIN ${"RSA PRIVATE"} KEY-----\n${random(64)}\n${random(20)}\n-----END RSA PRIVATE KEY-----`;

const SECRETS = [
  ["aws-access-key", "", `AKIA${random(16).toUpperCase()}`],
  ["anthropic-key", "", `sk-ant-${random(40)}`],
  ["openai-key", "キーは", `sk-proj-${random(48)}`],
  ["github-token", "", `ghp_${random(36)}`],
  ["slack-token", "", `xoxb-12${random(30)}`],
  ["stripe-key", "", `sk_live_${random(24)}`],
  ["google-api-key", "", `AIza${random(35)}`],
  ["jwt", "", `eyJ${random(20)}.eyJ${random(30)}.${random(40)}`],
  ["private-key", "", PRIVATE_KEY],
  ["authorization-header", "Authorization: Bearer ", random(30)],
  ["assigned-key", "client_secret = ", random(30)],
  ["assigned-password", "dbPassword: ", "Tr0ub4dor-x9"],
  ["assigned-password", "mysql -h db -u app -p", "Tr0ub4dor-x9"],
  ["assigned-password", "curl -u app:", "Tr0ub4dor-x9"],
  ["assigned-password", "docker login --password ", "Tr0ub4dor-x9"],
  ["assigned-password", "machine db login app password ", "Tr0ub4dor-x9"],
  ["assigned-key", "APP_KEY=", `base64:${random(43)}=`],
  ["assigned-password", "パスワードは", "Tr0ub4dor-x9"],
];
const PERSONAL = [
  ["email", "連絡先は", "hana.mori@mail.example.jp"],
  ["phone", "電話は", "090-1234-5678"],
  ["phone", "", "０９０－１２３４－５６７８"],
  ["phone", "", "+44 20 7946 0958"],
  ["phone", "", "(415) 555-0132"],
  ["card", "", "4111 1111 1111 1111"],
  ["iban", "Pay to ", "DE89 3704 0044 0532 0130 00"],
  ["iban", "", "GB33BUKB20201555555555"],
  ["ip-address", "", "203.0.113.9"],
  ["ip-address", "", "2001:db8::8a2e:370:7334"],
  ["us-ssn", "", "219-09-9999"],
  ["jp-my-number", "個人番号：", "123456789018"],
  ["name", "My name is ", "Ada King"],
  ["name", "氏名：", "山田 花子"],
  ["address", "I live at ", "12 Elm Street, Springfield"],
  ["address", "住所：", "東京都千代田区1-2-3"],
];

test.each([...SECRETS.map((row) => ["secret", ...row]), ...PERSONAL.map((row) => ["pii", ...row])])(
  "%s.%s is found after %j",
  async (type, id, cue, value) => {
    const text = `Note. ${cue}${value}; that is all.`;
    const { findings } = await guard.checkContent(text);
    expect(findings.map(({ rule, span }) => [rule, text.slice(span.start, span.end)])).toEqual([
      [`${type}.${id}`, value],
    ]);
    expect(JSON.stringify(findings)).not.toContain(value);
  },
);

test.each([
  "Order 20240611093015 at 1718098215123, build 10.0.19045.3803, ISBN 978-0-306-40615-7.",
  "commit 9fceb02d0ae598e95dc970b74767f19372d61af8 bumps lodash@4.17.21",
  "password = os.environ['DB_PASSWORD']\napi_key: <YOUR_API_KEY>",
  "My name is [NAME_3fa9c1d207], at [EMAIL_3fa9c1d207]. Address: [ADDRESS_0123456789]. Phone: [PHONE_0123456789]",
  "password: [REDACTED], api_key=[REDACTED_SECRET_3fa9c1d207], token: [SECRET], postgres://app:[SECRET]@db.example",
  "4111 1111 1111 1112 and GB33BUKB20201555555556 fail their checksums.",
  "On 2024-06-11 we sold 1 200 000 units for 12345.67 each.",
  "const token = decodedJWTAccessToken;",
  "password = base64Password",
  "existingSecret: shop-postgres-credentials-v2",
  "new S3Client({ credentials: defaultAWSCredentialProvider })",
  "env:\n  - name: DB_PASSWORD\n    valueFrom:\n      secretKeyRef:\n        name: shop-db-v2\n        key: password",
  "docker login --username deploy --password-stdin < token.txt && mkdir -p build2026",
  "CACHE_KEY=orders-by-month-v2\nMAX_TOKENS=4096\nSORT_KEY=created_at\nPASSWORD_FILE=/run/secrets/db1\nPWD=/home/app2",
  "Password:     required\nAPI key:      not set",
  "token: '0x2dc3685cA34163952CF4A5395b0039c00DFa851D'",
  `next_page_token: ${random(30)}`,
  `Join at https://us02web.zoom.us/j/81234567890?pwd=${random(32)}\nMeeting ID: 812 3456 7890\nPasscode: x7Kq2mPz`,
])("%j is left alone", async (text) => {
  expect(await cleaned(text)).toBe(text);
});

test.each([
  [
    "Write to a.reed@corp.example, b.lowe@corp.example and again a.reed@corp.example.",
    "Write to [EMAIL], [EMAIL] and again [EMAIL].",
  ],
  ["連絡先はhana.mori@mail.example.jpで、電話は090-1234-5678です。", "連絡先は[EMAIL]で、電話は[PHONE]です。"],
  [
    `DATABASE_URL=postgres://app:${"Tr0ub4dor-x9"}@db.example:5432/shop`,
    "DATABASE_URL=postgres://app:[SECRET]@db.example:5432/shop",
  ],
  [
    "Join https://zoom.us/j/81234567890 first. Database password: Tr0ub4dor-x9",
    "Join https://zoom.us/j/81234567890 first. Database password: [SECRET]",
  ],
  ['{"password": "Tr0ub4dor-x9", "card": 4111111111111111}', '{"password": "[SECRET]", "card": "[CARD]"}'],
])("%j is redacted in place", async (text, expected) => {
  expect(await cleaned(text)).toBe(expected);
});

test("a password in a link's query is redacted", async () => {
  expect(await cleaned(`See https://db.example/login?password=${"Tr0ub4dor-x9"} now.`)).toBe(
    "See https://db.example/login?password=[SECRET] now.",
  );
});

test.each(Object.entries(LAYOUTS))("a secret is found whole in the layout of %s", async (_, write) => {
  await fc.assert(
    fc.asyncProperty(settings, async ({ name, value }) => {
      const text = write(name, value);
      const secrets = (await guard.checkContent(text)).findings.filter(({ type }) => type === "secret");
      expect(secrets.map(({ span }) => text.slice(span.start, span.end))).toEqual([value]);
    }),
    { numRuns: 25 },
  );
});

const mixed = fc
  .array(
    fc.oneof(
      fc.constantFrom(...[...SECRETS, ...PERSONAL].flatMap(([, cue, value]) => [cue + value, cue, value.slice(0, 9)])),
      fc.constantFrom(" ", " ", "\n", ". ", ", ", "the", "です。", "は", "12", "-", "Call ", " office", "@", "://u:"),
      fc.constantFrom("０９０", "\u2013", "\u00a0", "1234", "::", "é", "😀"),
    ),
    { maxLength: 8 },
  )
  .map((parts) => parts.join(""));
const spansIn = (text) =>
  [...findSecrets(text), ...findPersonalData(text)].map(({ rule, span }) => ({ rule, ...span }));

test("the tokeniser's landmarks change nothing that is found", () => {
  fc.assert(
    fc.property(mixed, (text) => {
      expect(findSecrets(text, tokenise(text))).toEqual(findSecrets(text));
      expect(findPersonalData(text, tokenise(text))).toEqual(findPersonalData(text));
    }),
    { numRuns: 2000 },
  );
});

describe("a stream", () => {
  test("never learns anything new about what starts before the undecided part", () => {
    fc.assert(
      fc.property(mixed, (text) => {
        const whole = spansIn(text);
        for (let length = 0; length < text.length; length++) {
          const seen = text.slice(0, length);
          const settled = undecidedFrom(seen, { personalData: true });
          const before = ({ start }) => start < settled;
          expect(spansIn(seen).filter(before), JSON.stringify(seen)).toEqual(whole.filter(before));
        }
      }),
      { numRuns: 600 },
    );
  });

  test.each([
    "The board met on Tuesday, and agreed to repair the north pier. It will reopen soon.",
    "委員会は火曜日に開かれ、桟橋の修理が決まりました。",
  ])("holds back one word of prose at most: %s", (text) => {
    for (let length = 0; length <= text.length; length++) {
      const seen = text.slice(0, length);
      expect(seen.slice(undecidedFrom(seen, { personalData: true }))).toMatch(/^[!-~]*$/);
    }
  });
});

test("a guard that redacts personal data says once that names are not covered", async () => {
  vi.resetModules();
  const fresh = await import("../../index.ts");
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  for (const pii of ["report", "redact", "redact"]) fresh.createGuard({ policy: { pii } });
  expect(warn.mock.calls).toEqual([[expect.stringContaining("Names and street addresses are not covered")]]);
  warn.mockRestore();
});

test.each([
  ["CREATE USER ada WITH PASSWORD '%';", "Sign in with password 'reset' links."],
  ["ALTER USER ada IDENTIFIED WITH caching_sha2_password BY '%';", "CREATE USER ada IDENTIFIED BY '<password1>';"],
  ['source.setPassword("%");', "source.setPassword(settings.password2);"],
])("finds the password in %s", async (layout, honest) => {
  const checked = (text) => createGuard().checkContent(text);
  expect((await checked(layout.replace("%", "T7#kq!v9Lm2x"))).sanitized).toBe(layout.replace("%", "[SECRET]"));
  expect((await checked(honest)).findings).toEqual([]);
});

test("a stream cuts a secret in any layout as a whole text does", async () => {
  const layout = fc.constantFrom(...Object.values(LAYOUTS));
  await fc.assert(
    fc.asyncProperty(settings, layout, fc.integer({ min: 1, max: 9 }), async ({ name, value }, write, size) => {
      const text = `Here it is:\n${write(name, value)}\nThat is all.`;
      const pieces = ReadableStream.from(text.match(new RegExp(`.{1,${size}}`, "gs")));
      let shown = "";
      for await (const piece of pieces.pipeThrough(guard.outputStream())) shown += piece;
      expect(shown).toBe((await guard.checkOutput(text)).sanitized);
    }),
  );
});
