/** Windows, for `column.over()`. */
import type * as Syntax from '../../logical/syntax/index.js';
import { wrongArgument } from './arguments.js';
import { Column, operand } from './column.js';
import { columnArgument, type SortKey, sortKey } from './names.js';
import type { SortOrder } from './sort-order.js';
import type { ColumnOrName, UsesOf } from './types.js';

type SortUses<Key> = Key extends SortOrder<infer Uses> ? Uses : UsesOf<Key>;

export class WindowSpec<Uses extends string = string> {
  /** For the compiler only. */
  declare readonly '~window': { uses(name: Uses): void };

  /** @internal */
  readonly spec: Syntax.WindowSpec;

  /** @internal */
  constructor(spec: Syntax.WindowSpec) {
    this.spec = spec;
  }

  partitionBy<const Keys extends readonly ColumnOrName[]>(...keys: Keys): WindowSpec<Uses | UsesOf<Keys[number]>> {
    return new WindowSpec({ ...this.spec, partitionBy: keys.map(columnArgument) });
  }

  orderBy<const Keys extends readonly SortKey[]>(...keys: Keys): WindowSpec<Uses | SortUses<Keys[number]>> {
    return new WindowSpec({ ...this.spec, orderBy: keys.map(sortKey) });
  }

  /** Offsets from the current row: `rowsBetween(-2, 0)` is this row and the two before it. */
  rowsBetween(start: number, end: number): WindowSpec<Uses> {
    return this.framed('rows', start, end);
  }

  /**
   * Offsets from the current row's sort key. An interval is a column, which as `start` reaches back and as `end`
   * forward: `rangeBetween(expr('INTERVAL 7 DAYS'), 0)`.
   */
  rangeBetween(start: number | Column, end: number | Column): WindowSpec<Uses> {
    return this.framed('range', start, end);
  }

  private framed(unit: 'rows' | 'range', start: unknown, end: unknown): WindowSpec<Uses> {
    const frame = { unit, start: boundOf(start, 'preceding'), end: boundOf(end, 'following') };
    return new WindowSpec({ ...this.spec, frame });
  }
}

function boundOf(offset: unknown, side: 'preceding' | 'following'): Syntax.FrameBound {
  if (offset instanceof Column) return { kind: side, offset: operand(offset) };
  if (typeof offset !== 'number' || Number.isNaN(offset))
    throw wrongArgument('a number for the end of a frame', offset);
  if (offset === 0) return { kind: 'current' };
  if (!Number.isFinite(offset)) return { kind: offset < 0 ? 'unboundedPreceding' : 'unboundedFollowing' };
  return { kind: offset < 0 ? 'preceding' : 'following', offset: operand(Math.abs(offset)) };
}

interface Bounds {
  readonly unboundedPreceding: number;
  readonly currentRow: number;
  readonly unboundedFollowing: number;
}

/** The window of all rows, from which the others are made: `Window.partitionBy('x').orderBy('y')`. */
export const Window: WindowSpec<never> & Bounds = Object.assign(
  new WindowSpec<never>({ partitionBy: [], orderBy: [] }),
  {
    unboundedPreceding: -Infinity,
    currentRow: 0,
    unboundedFollowing: Infinity,
  },
);
