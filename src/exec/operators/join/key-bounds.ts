import { type Datum, I64_BOUNDS, isWide } from '../../../functions/compiled/datum.js';
import type { Expr } from '../../../wasm/expr.js';
import type { WideCell } from '../../compiler/cell.js';
import type { Program } from '../../compiler/program.js';

/** The key as an i64, if it is a single integer. */
export function integerKey(keys: readonly Datum[]): Expr | undefined {
  const [{ bounds, value } = {} as Partial<Datum>] = keys;
  return keys.length === 1 && bounds && !isWide(bounds) ? value?.toU64() : undefined;
}

/** The least and greatest of a build side's integer keys, as they turn out to be. */
export class KeyBounds {
  readonly min: WideCell;
  readonly max: WideCell;

  constructor(private readonly program: Program) {
    this.min = program.wideCell();
    this.max = program.wideCell();
  }

  reset(): void {
    this.min.current = I64_BOUNDS[1];
    this.max.current = I64_BOUNDS[0];
  }

  emitObserve(key: Expr): void {
    const { fn } = this.program;
    const value = fn.let(key);
    fn.set(this.min, this.min.min(value));
    fn.set(this.max, this.max.max(value));
  }

  /** How many integers lie within the bounds. */
  get span(): number {
    return Math.max(0, Number(this.max.current - this.min.current) + 1);
  }
}
