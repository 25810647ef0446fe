import type { Datum } from '../../../functions/compiled/datum.js';
import type { RangeTerms } from '../../../physical/range-terms.js';
import { at, type Expr, type Place } from '../../../wasm/expr.js';
import type { Cell } from '../../compiler/cell.js';
import type { Program } from '../../compiler/program.js';
import type { Row } from '../../compiler/row.js';
import { KeptValues } from '../../compiler/row-layout.js';
import { ChunkStore } from '../../compiler/stores.js';
import type { JoinIndex } from './join-index.js';
import { KeyIndex, type KeyOptions, unmatchable } from './key-index.js';
import { RANGE_HEADER_BYTES, RangeIndex } from './range-index.js';

export interface JoinTableOptions extends KeyOptions {
  /** Rows get a flag for whether they matched, and those with a NULL key are kept too. */
  readonly marked: boolean;
  /** For a join with no keys. */
  readonly ranges?: RangeTerms;
}

/** The build side of a join: its rows, and an index of them. */
export class JoinTable {
  readonly rowCount: Cell;
  readonly rows: ChunkStore;
  readonly kept: KeptValues;
  readonly index: JoinIndex;

  /** Writes the code that adds the current row. */
  constructor(
    program: Program,
    private readonly row: Row,
    keys: readonly Datum[],
    options: JoinTableOptions,
  ) {
    const { fn } = program;
    const { marked, ranges } = options;
    this.rowCount = program.cell();
    this.rows = new ChunkStore(program);
    this.kept = new KeptValues(program, [...keys, ...row.datums], ranges ? RANGE_HEADER_BYTES : marked ? 5 : 4);
    this.index = ranges ? new RangeIndex(program, ranges, row) : new KeyIndex(program, keys, this.kept, options);

    const matchable = unmatchable(keys, options)?.not();
    fn.if(marked ? undefined : matchable, () => {
      const address = this.kept.keep((size) => this.rows.emitAppend(size));
      if (marked) fn.set(this.matchedFlag(address), 0);
      fn.if(marked ? matchable : undefined, () => {
        fn.increase(this.rowCount);
        this.index.emitAdd(address);
      });
    });
  }

  matchedFlag(address: Expr): Place {
    return at('u8', address, 4);
  }

  rowAt(address: Expr): Row {
    return this.row.map(this.kept.copiesAt(address));
  }

  clear(): void {
    this.rows.clear();
    this.index.clear();
    this.rowCount.current = 0;
  }

  link(): void {
    this.index.link(this.rowCount.current);
  }
}
