import { I64_BOUNDS } from '../../../functions/compiled/datum.js';
import type { Expression } from '../../../logical/expression.js';
import type { RangeTerm, RangeTerms } from '../../../physical/range-terms.js';
import { at, type Expr, i32, i64, type Place, select } from '../../../wasm/expr.js';
import { compileExpression } from '../../compiler/expressions.js';
import { encodeFields, GROUPING_ORDER } from '../../compiler/key-encoding.js';
import type { Program, Routine } from '../../compiler/program.js';
import type { Row } from '../../compiler/row.js';
import { ArrayStore } from '../../compiler/stores.js';
import { ENTRY_BYTES, KEY_OFFSET, ROW_OFFSET, sortEntries } from '../sort/entries.js';
import { type Candidates, type JoinIndex, linkOf, type ProbeRow } from './join-index.js';

/** The link, the flag of a match, and the reach. */
export const RANGE_HEADER_BYTES = 13;

const [LOWEST, HIGHEST] = [0n, -1n];

/** The greatest upper end of a row and of all that follow it in the chain. */
const reachOf = (address: Expr): Place => at('i64', address, 5);

/**
 * For a join with inequalities and no key. Each build row is an interval: its lower end must be at most one value of the
 * probe row, and its upper end at least another. The rows are chained by falling lower end. A probe row finds by binary
 * search where to start, and stops where no upper end reaches it. The join's condition still tests each candidate.
 */
export class RangeIndex implements JoinIndex {
  private readonly entries: ArrayStore;
  private readonly linker: Routine;

  constructor(
    private readonly program: Program,
    private readonly terms: RangeTerms,
    private readonly buildRow: Row,
  ) {
    this.entries = new ArrayStore(program);
    this.linker = program.define('linkRanges', 2, (start, end) => {
      const { fn } = program;
      const [before, reach] = [fn.let(i32(0)), fn.let(i64(LOWEST))];
      fn.for(start, end, ENTRY_BYTES, (entry) => {
        const address = fn.let(at('i32', entry, ROW_OFFSET));
        fn.set(reach, select(reachOf(address).gtU(reach), reachOf(address), reach));
        fn.set(reachOf(address), reach);
        fn.set(linkOf(address), before);
        fn.set(before, address);
      });
    });
  }

  emitAdd(address: Expr): void {
    const { fn } = this.program;
    const { atMost, atLeast } = this.terms;
    const upper = atLeast ? this.wordOf(atLeast.build, this.buildRow, LOWEST) : i64(HIGHEST);
    const lower = atMost ? this.wordOf(atMost.build, this.buildRow, HIGHEST) : upper;
    const entry = this.entries.emitAppend(ENTRY_BYTES);
    fn.set(reachOf(address), upper);
    fn.set(at('i64', entry), lower);
    fn.set(at('i32', entry, ROW_OFFSET), address);
    fn.set(at('i32', entry, KEY_OFFSET), 0);
  }

  emitFind({ row }: ProbeRow): Candidates {
    const { fn } = this.program;
    const probeWord = (term: RangeTerm | undefined, unlimited: bigint): Expr =>
      term ? this.wordOf(term.probe, row, ~unlimited) : i64(unlimited);
    const [most, least] = [probeWord(this.terms.atMost, HIGHEST), probeWord(this.terms.atLeast, LOWEST)];
    const ifReaching = (address: Expr): Expr => select(reachOf(address).geU(least), address, 0);

    const [entry, count] = [fn.let(this.entries.start), fn.let(this.entries.bytesInCode.divU(ENTRY_BYTES))];
    const first = fn.let(i32(0));
    fn.if(count, () => {
      fn.while(count.gt(1), () => {
        const half = fn.let(count.shrU(1));
        const middle = fn.let(entry.add(half.mul(ENTRY_BYTES)));
        fn.set(entry, select(at('i64', middle).leU(most), middle, entry));
        fn.set(count, count.sub(half));
      });
      fn.if(at('i64', entry).leU(most), () => fn.set(first, ifReaching(at('i32', entry, ROW_OFFSET))));
    });
    return { first, after: (address) => ifReaching(linkOf(address)) };
  }

  link(): void {
    const { entries, program } = this;
    sortEntries(program.heap, entries.start.current, entries.bytes);
    this.linker.run(entries.start.current, entries.start.current + entries.bytes);
  }

  clear(): void {
    this.entries.release();
  }

  /** An unsigned word that never falls as the value rises. Decimals beyond 64 bits share the two ends. */
  private wordOf(expression: Expression, row: Row, ifNull: bigint): Expr {
    const { program } = this;
    const { type, value, high, bounds, isNull } = compileExpression(program, expression, row);
    const narrowed = high ? select(high.eq(value.shr(63)), value, high.shr(63).xor(I64_BOUNDS[1])) : value;
    const [field] = encodeFields(program, { type, value: narrowed, bounds: bounds && I64_BOUNDS }, GROUPING_ORDER);
    return program.fn.let(isNull ? select(isNull, ifNull, field.value) : field.value);
  }
}
