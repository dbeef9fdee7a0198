/** Loads a module on first use, which keeps it out of start-up. Later uses skip `import`, which is slower than a check. */
export function lazy<Module>(load: () => Promise<Module>): () => Promise<Module> {
  let loading: Promise<Module> | undefined;
  return () => (loading ??= load());
}
