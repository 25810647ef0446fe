/** Finds the rows that may pass a scan's filters, so that other columns are decoded for those alone. */
import type { Arena } from '../../../core/memory/heap.js';
import { Block } from '../../codecs/block.js';
import { type Kernel, kernelOf } from '../kernel.js';
import type { Selection } from './chunk-reader.js';
import { type FlatColumn, MOST_SPANNED, type Scratch } from './flat-column.js';
import type { Judge } from './judges.js';
import type { Entries } from './values.js';

/** How a column's tests have fared. It outlives a row group. */
export interface Experience {
  /** The share of rows that passed lately. */
  passing: number;
  /** For how many more stretches of rows the tests are left to the plan. */
  resting: number;
}

export interface ColumnTest {
  readonly column: FlatColumn;
  readonly judges: readonly Judge[];
  readonly experience: Experience;
}

/** Tests that pass more than this cost more than they save. */
const MOST_PASSING = 0.75;
const REST = 15;
/** What a row costs beside its stored bytes, in bytes. */
const ROW_COST = 0.5;

/** Cheap tests that reject much come first. */
const rankOf = ({ column: { chunk }, experience }: ColumnTest): number =>
  (chunk.plainBytes / chunk.valueCount + ROW_COST) / (1.01 - experience.passing);

export class RowFilter {
  private readonly kernel: Kernel;
  private readonly rows: number;
  private readonly verdicts: Block;
  private readonly dictionaryVerdicts = new Map<ColumnTest, number>();

  constructor(
    private readonly arena: Arena,
    private readonly scratch: Scratch,
    private readonly tests: ColumnTest[],
  ) {
    this.kernel = kernelOf(arena.heap);
    this.rows = arena.allocate(MOST_SPANNED * 4);
    this.verdicts = new Block(arena);
  }

  /** The tests to use on the next stretch of rows, in order. */
  choose(): ColumnTest[] {
    const active = this.tests.filter(({ experience }) => experience.resting-- <= 0);
    return active.sort((left, right) => rankOf(left) - rankOf(right));
  }

  /** The column's current page must hold the selected rows. */
  apply(test: ColumnTest, selection: Selection): Selection {
    const { kernel, rows } = this;
    const { column, experience } = test;
    const { first, end, count } = selection;
    const dictionary = column.dictionary();
    let codes = this.scratch.codes;
    let verdicts = dictionary && this.dictionaryVerdicts.get(test);
    let nulls: number;
    if (dictionary && (verdicts || !selection.rows || dictionary.count <= count * 8)) {
      verdicts ??= this.judge(test, dictionary, this.arena.allocate(dictionary.count));
      this.dictionaryVerdicts.set(test, verdicts);
      codes = column.locate(selection);
      nulls = column.nulls;
    } else {
      const { values, ends = 0, nulls: flags = 0 } = column.readValues(selection);
      verdicts = this.judge(test, { values, ends, count }, this.verdicts.reserve(count));
      kernel.fillSequence(0, 1, count, codes);
      nulls = flags;
    }
    const kept = selection.rows
      ? kernel.keepRows(codes, nulls, verdicts, rows, count)
      : kernel.selectRows(codes, nulls, verdicts, first, count, rows);
    experience.passing = (experience.passing + kept / count) / 2;
    if (experience.passing > MOST_PASSING && kept > count * MOST_PASSING) experience.resting = REST;
    return !selection.rows && kept > count * MOST_PASSING ? selection : { first, end, count: kept, rows };
  }

  private judge({ judges }: ColumnTest, entries: Entries, verdicts: number): number {
    this.arena.heap.u8.fill(0, verdicts, verdicts + entries.count);
    for (const judge of judges) judge(entries, verdicts);
    if (judges.length !== 1) this.kernel.settleVerdicts(verdicts, entries.count, judges.length);
    return verdicts;
  }
}
