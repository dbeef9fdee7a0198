/** Something dangerous in one argument, before it is told where it stands and how to allow it. */
export interface Hazard {
  rule: string;
  action: "review" | "block";
  /** Ends the sentence "The call ...". It holds nothing from the argument, so the model may be told it. */
  reason: string;
  /** The command, statement, path or host at fault. */
  value: string;
  /** Default `dangerous_tool`. */
  type?: "data_exfiltration" | "privilege_escalation" | "malicious_url";
  /** The server's word for it, such as `file_deletion`. */
  category: string;
  /** A better policy line than an exception. */
  allowWith?: string;
  /** The hazard is dropped when the user or the system prompt wrote this. */
  unlessNamed?: string;
  /** It is an everyday step, dropped too when the user asks for it in other words. */
  unlessAsked?: true;
}
