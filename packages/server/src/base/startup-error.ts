/** The server cannot start as it is configured. */
export class StartupError extends Error {
  override name = "StartupError";
  /** One sentence per fault, each naming its variable. */
  readonly faults: string[];

  constructor(faults: string[]) {
    super(faults.join("\n"));
    this.faults = faults;
  }
}
