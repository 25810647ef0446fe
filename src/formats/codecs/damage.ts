/** Thrown where bytes break their format. Whoever knows the file or the argument turns it into a `RiffleError`. */
export class Damage extends Error {}

/** `fault` completes "The data is damaged: ...". */
export function check(condition: unknown, fault: string): asserts condition {
  if (!condition) throw new Damage(fault);
}
