/** The prototype that first defines `member`. `require` and `import` each load classes of their own. */
export function baseOf(instance: object, member: string): Record<string, unknown> | undefined {
  let base: Record<string, unknown> | undefined;
  for (let next = instance; next; next = Object.getPrototypeOf(next))
    if (Object.hasOwn(next, member)) base = next as Record<string, unknown>;
  return base;
}
