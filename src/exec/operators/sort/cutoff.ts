import type { ScanColumn, ScanFilter } from '../../../core/source.js';
import { storageOf } from '../../../core/types.js';
import type { Value } from '../../../core/values.js';
import type { Datum } from '../../../functions/compiled/datum.js';
import type { SortKey } from '../../../logical/expression.js';
import { exportValues } from '../../compiler/host-values.js';
import type { Program } from '../../compiler/program.js';
import type { ScanHint } from '../scan/hints.js';

/** The first key of the worst row that a top N still keeps. A file's rows beyond it need not be decoded. */
export class Cutoff implements ScanHint {
  private value: Value = null;

  constructor(private readonly order: SortKey) {}

  /** A scan's filter drops NULLs, so they must be the worst, or absent. */
  static suits({ nullsFirst }: SortKey, { type, isNull }: Datum): boolean {
    return !(nullsFirst && isNull) && (type.kind === 'string' || storageOf(type) !== 'bytes');
  }

  emitSet(program: Program, key: Datum): void {
    const read = exportValues(program, [key]);
    const set = (): void => {
      const [value] = read();
      // Bytes that are not UTF-8 change their order as text.
      this.value = typeof value === 'string' && value.includes('\ufffd') ? null : value;
    };
    program.fn.run(program.host('setCutoff', set));
  }

  clear(): void {
    this.value = null;
  }

  scanFilters({ ordinal }: ScanColumn): ScanFilter[] {
    const { value, order } = this;
    return value === null ? [] : [{ ordinal, test: order.descending ? '>=' : '<=', value }];
  }
}
