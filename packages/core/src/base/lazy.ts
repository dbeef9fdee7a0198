/** Makes a value on first use. For a module that keeps it out of start-up, and later uses skip `import`, which is slower than a check. */
export function lazy<Value>(make: () => Value): () => Value {
  let made: Value | undefined;
  return () => (made ??= make());
}
