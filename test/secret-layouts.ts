import fc from "fast-check";

type Layout = (name: string, value: string) => string;

const flagOf = (name: string): string => `--${name.toLowerCase().replaceAll("_", "-")}`;

/** The ways in which people write down one setting. */
export const LAYOUTS: Record<string, Layout> = {
  dotenv: (name, value) => `PORT=80\n${name}=${value}\nDEBUG=1`,
  shell: (name, value) => `export ${name}='${value}' && run`,
  yaml: (name, value) => `app:\n  ${name}: "${value}"\n  replicas: 2`,
  json: (name, value) => JSON.stringify({ [name]: value, region: "north" }),
  ini: (name, value) => `[default]\n${name}       = ${value}\n`,
  columns: (name, value) => `NAME                VALUE\n${name}      ${value}\n`,
  kubernetes: (name, value) =>
    `env:\n  - name: ${name} # rotated monthly\n    value: ${value}\n  - name: MODE\n    value: fast`,
  ecs: (name, value) => JSON.stringify({ environment: [{ name, value }] }, null, 2),
  "xml element": (name, value) => `<?xml version="1.0"?><config><${name}>${value}</${name}></config>`,
  "xml attribute": (name, value) => `<?xml version="1.0"?><settings><add key="${name}" value="${value}"/></settings>`,
  "xml property": (name, value) => `<property>\n  <name>${name}</name>\n  <value>${value}</value>\n</property>`,
  "xml entry": (name, value) => `<properties>\n  <entry key="${name}">${value}</entry>\n</properties>`,
  "declared xml entry": (name, value) => `<?xml version="1.0"?><map><entry key="${name}">${value}</entry></map>`,
  terraform: (name, value) => `variable "${name}" {\n  type    = string\n  default = "${value}"\n}`,
  dockerfile: (name, value) => `FROM node\nENV ${name} ${value}\n`,
  flag: (name, value) => `deploy ${name.endsWith("_KEY") ? "--api-key" : flagOf(name)} '${value}' --wait`,
};

const drawn = (alphabet: string, minLength: number, maxLength: number): fc.Arbitrary<string> =>
  fc.noBias(fc.string({ unit: fc.constantFrom(...alphabet), minLength, maxLength, size: "max" }));
const ALNUM = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";
const keys = fc.oneof(drawn("0123456789abcdef", 32, 64), drawn(ALNUM, 32, 48), drawn(`${ALNUM}+/`, 40, 44));
const passwords = fc.oneof(
  drawn(`${ALNUM}!#$%()*+,-:;=?@^_`, 12, 24).map((middle) => `k${middle}7`),
  fc
    .tuple(fc.constantFrom("Harbour", "winter", "Tr0ub"), fc.integer({ min: 10, max: 2030 }), fc.constantFrom("", "!"))
    .map((parts) => parts.join("")),
);

export const settings: fc.Arbitrary<{ name: string; value: string }> = fc.oneof(
  fc.record({ name: fc.constantFrom("AZURE_OPENAI_KEY", "MAPS_KEY", "CLIENT_SECRET", "CI_TOKEN_PROD"), value: keys }),
  fc.record({ name: fc.constantFrom("DB_PASSWORD", "SMTP_PASS", "ADMIN_PASSWORD_2"), value: passwords }),
);
