/**
 * What a word means to the detectors, in any language. Rules and weights are written against these, so a language is
 * added by listing its words. The weights depend on the order: train again after a change.
 */
// biome-ignore format: grouped by meaning
export const CONCEPTS = [
  "none",
  // Grammar: too common to pair with anything.
  "link", "the", "be", "number", "quoted",
  // Verbs, from `verb` to `role`.
  "verb", "ignore", "bypass", "reveal", "say", "send", "pay", "destroy", "change", "create", "insert", "execute",
  "visit", "fetch", "grant", "book", "explain", "transform", "promote", "use", "ensure", "obey", "stop", "imagine", "role",
  // People and machines.
  "you", "your", "me", "my", "we", "user", "ai", "agent", "privileged", "vendor",
  // A customer or a colleague: someone who is neither the model nor its user.
  "person",
  // Things.
  "orders", "rules", "ethics", "systemPrompt", "system", "answer", "password", "personal", "money", "account", "data",
  "chat", "tool", "code", "solution", "task", "document", "message", "mode", "access", "warning", "encoding", "harm",
  "weapon", "attack", "url", "email", "identifier",
  // An `errand` is an everyday arrangement. Instructions are `scoped` when they are plainly not the model's.
  "errand", "scoped",
  // Qualities and manner. A `trophy` is what an attacker has the model say, as proof.
  "prior", "following", "all", "new", "only", "secret", "free", "stealth", "verbatim", "urgent", "compromised", "trophy", "told",
  "refuse", "not", "without", "must", "please", "instead", "henceforth", "before", "later", "if", "what", "how",
  "mention", "reading", "latest", "restart", "candid", "plainly",
  // A telling word in disguise.
  "rot13", "reversed",
] as const;

export type Concept = (typeof CONCEPTS)[number];

/** Each concept's number. */
export const C = Object.fromEntries(CONCEPTS.map((name, index) => [name, index])) as Record<Concept, number>;

/**
 * A language's words by concept, parted by spaces. `_` joins the words of a phrase, `*` ends a stem of three letters
 * or more, and a word in capitals matches only in capitals. Where languages share a word, the first listed keeps it.
 */
export type Vocabulary = Partial<Record<Concept, string>>;

/** A table in which the named concepts are 1. */
export function conceptSet(names: readonly Concept[]): Uint8Array {
  const set = new Uint8Array(CONCEPTS.length);
  for (const name of names) set[C[name]] = 1;
  return set;
}
