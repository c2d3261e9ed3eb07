/** Text that is equal for structurally equal parts of a model. */
export function keyOf(part: unknown): string {
  return JSON.stringify(part, (_, value: unknown) => {
    if (typeof value === "bigint") return `${value}n`;
    return typeof value === "number" && (!Number.isFinite(value) || Object.is(value, -0)) ? `${value}f` : value;
  });
}
