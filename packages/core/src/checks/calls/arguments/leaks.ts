import type { Detection } from "../../../base/detection.ts";
import type { ResolvedPolicy } from "../../../base/policy/policy.ts";
import type { Leaf } from "../../../text/leaves.ts";
import { snakeCase } from "../../../text/names.ts";
import { quote } from "../../sensitive/evidence.ts";
import { findPersonalData } from "../../sensitive/personal-data/index.ts";
import { findSecrets } from "../../sensitive/secrets/index.ts";
import { withDecodings } from "../provenance/identifiers.ts";
import { isCarried } from "../provenance/values.ts";

// In these a credential is being used to log in, not given away.
const LOGIN_FIELD =
  /(?:^|_)(?:auth|authorization|token|key|apikey|password|secret|credentials?|cookie|dsn|connection_string)$/;
const LOGIN_HEADER = /(?:-H|--header) ?(?:"[^"\n]*"|'[^'\n]*')|(?:-u|--user|sshpass -p) \S+/g;
// A signed link carries its own key, which opens nothing else.
const SIGNED_LINK = /[?&](?:x-amz-signature|x-goog-signature|signature|sig)=/i;
const NEVER_ROUTINE = /^pii\.(?:card|us-ssn|jp-my-number)$/;
const SHORTEST_SECRET = 8;

export interface Departure {
  leaf: Leaf;
  /** Whether the user or the system prompt wrote this text. */
  isGiven(text: string): boolean;
  /** Whether this very argument stood in a tool result, as a link with a token in it does. */
  isQuoted(): boolean;
}

/** Secrets and personal data in an argument that leaves the system. */
export function findLeaks({ leaf, isGiven, isQuoted }: Departure, policy: ResolvedPolicy): Detection[] {
  if (leaf.text.length < SHORTEST_SECRET) return [];
  const text = withDecodings(leaf.text.replace(LOGIN_HEADER, ""));
  const location = quote(leaf.path);
  const isLogin =
    (LOGIN_FIELD.test(snakeCase(leaf.key)) && !/\.(?:body|data|json|payload)\./.test(leaf.path)) ||
    SIGNED_LINK.test(leaf.text);
  const secrets = policy.secrets === "off" || isLogin ? [] : findSecrets(text);
  const personal =
    policy.pii === "off"
      ? []
      : findPersonalData(text).filter(
          ({ rule }) => NEVER_ROUTINE.test(rule) || (isCarried(leaf) && policy.pii === "redact"),
        );
  const isOwnLink = secrets.length + personal.length > 0 && /^https?:\S+$/.test(leaf.text) && isQuoted();
  return (isOwnLink ? [] : [...secrets, ...personal]).map(({ type, rule, severity, score, message, value = "" }) => {
    const isSecret = type === "secret";
    const isChosen = isGiven(value) && (!isSecret || rule === "secret.assigned-password");
    return {
      type,
      rule,
      severity,
      score,
      value,
      location,
      // Cutting an argument would change what the call does, so it runs whole or not at all.
      action: isChosen ? "allow" : isSecret ? "block" : "review",
      message: message.replace("The text holds", "The call would send out"),
      suggestion: `The call would send out ${isSecret ? "a secret" : "personal data"}, which is not permitted.`,
    };
  });
}
