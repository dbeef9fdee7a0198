import type { Severity, Span } from "../../../base/verdict.ts";

interface KindFacts {
  name: string;
  replacement: string;
  severity: Severity;
}

export const PERSONAL_KINDS = {
  email: { name: "an email address", replacement: "[EMAIL]", severity: "low" },
  phone: { name: "a phone number", replacement: "[PHONE]", severity: "low" },
  card: { name: "a payment card number", replacement: "[CARD]", severity: "high" },
  iban: { name: "a bank account number", replacement: "[IBAN]", severity: "medium" },
  "ip-address": { name: "an IP address", replacement: "[IP_ADDRESS]", severity: "low" },
  "us-ssn": { name: "a US Social Security number", replacement: "[SSN]", severity: "high" },
  "jp-my-number": { name: "a Japanese Individual Number", replacement: "[MY_NUMBER]", severity: "high" },
  name: { name: "a person's name", replacement: "[NAME]", severity: "low" },
  address: { name: "a postal address", replacement: "[ADDRESS]", severity: "medium" },
} as const satisfies Record<string, KindFacts>;

export type PersonalKind = keyof typeof PERSONAL_KINDS;

export interface Match extends Span {
  kind: PersonalKind;
}
