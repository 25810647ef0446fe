/**
 * Runs the filters just above a scan as loops of their own, with no branch to mispredict, each over the rows that
 * the last one left. Ranges of narrow columns come first, sixteen rows at a time. The pipeline then sees only the
 * survivors, and a column that no test needs is fetched only for them.
 */

import { MAX_HEAP_BATCH_ROWS } from '../../../core/memory/heap-batch.js';
import type { KeySet } from '../../../formats/contract.js';
import { type Bounds, intersection, isTrue } from '../../../functions/compiled/datum.js';
import { canRaise, isDeterministic } from '../../../logical/evaluate.js';
import type { Column, Expression } from '../../../logical/expression.js';
import { columnsOf, conjunctsOf } from '../../../logical/expressions.js';
import { at, type Expr } from '../../../wasm/expr.js';
import type { Cell } from '../../compiler/cell.js';
import { compileExpression } from '../../compiler/expressions.js';
import type { Pipelines } from '../../compiler/pipeline.js';
import type { Program, Routine } from '../../compiler/program.js';
import { Row } from '../../compiler/row.js';
import { engineKernel } from '../../kernel.js';
import type { Input, Operator } from '../../stage.js';
import type { ScannedColumn, Selection } from './scanned-column.js';
import { storedRangeOf } from './stored-ranges.js';

/** One operator's part. It has terms that a row must meet, or a test of keys that only saves later work. */
export interface ScanTest {
  readonly operator: Operator;
  readonly terms: readonly Expression[];
  readonly optional?: KeyTest;
}

export interface KeyTest {
  readonly keys: readonly Expression[];
  readonly emit: (row: Row) => Expr;
  /** Once the filter is built, and if it is exact. */
  readonly bitmap?: () => Omit<KeySet, 'ordinal'> | undefined;
}

const MOST_TERMS = 32;
/** An optional test that passes more than this is run only now and then, to see if the data has changed. */
const USELESS_SHARE = 0.75;
const REVIEW_BATCHES = 16;
/** What a test of strings or of a function costs, beside one of numbers. */
const COSTLY = 8;

/** A term that can do no harm by being tested before the others. */
export const isSievable = (term: Expression): boolean => isDeterministic(term) && !canRaise(term);

/** The scan that the operator's parent may hand tests to: every operator on the way there has handed over all of its own. */
export function sievedScan(operator: Operator, batchRows: number): Input | undefined {
  if (operator.kind === 'Input')
    return 'formats' in operator.source && operator.maxRows > batchRows * 2 ? operator : undefined;
  const passes =
    operator.kind === 'Filter'
      ? sievableTerms(operator.condition).length === conjunctsOf(operator.condition).length
      : operator.kind === 'RuntimeFilter';
  return passes && 'child' in operator ? sievedScan(operator.child, batchRows) : undefined;
}

export const sievableTerms = (condition: Expression): Expression[] =>
  conjunctsOf(condition).slice(0, MOST_TERMS).filter(isSievable);

interface Step {
  readonly test: ScanTest;
  readonly columns: readonly ScannedColumn[];
  readonly routine: Routine;
  readonly cost: number;
  /** Lately. */
  seen: number;
  kept: number;
}

const shareKept = ({ seen, kept }: Step): number => (seen === 0 ? 0.5 : kept / seen);

export class Sieve {
  private readonly program: Program;
  private readonly ranges = new Map<ScannedColumn, Bounds>();
  private readonly steps: Step[] = [];
  private order: Step[] = [];
  private readonly survivors: Cell;
  private batches = 0;
  private everyRow = 0;
  private selection = 0;
  private mask = 0;

  /** The tests come from the top down. */
  constructor(
    private readonly pipelines: Pipelines,
    private readonly input: Input,
    private readonly columns: readonly ScannedColumn[],
    private readonly tests: readonly ScanTest[],
  ) {
    const { program } = pipelines;
    this.program = program;
    this.survivors = program.cell();
    const lowest = tests.at(-1);
    for (const test of tests.toReversed()) {
      for (const term of test.terms) {
        if (test !== lowest || !this.addRange(term))
          this.addStep(test, [term], (row) => isTrue(compileExpression(program, term, row)));
      }
      if (test.optional) this.addStep(test, test.optional.keys, test.optional.emit);
    }
    // What a task writes must not depend on the tasks that its thread ran before.
    program.onTaskStart(() => {
      this.batches = 0;
      this.order = [...this.steps];
      for (const step of this.steps) step.seen = step.kept = 0;
    });
    program.onLink(() => {
      const arena = program.arena();
      this.selection = arena.allocate(MAX_HEAP_BATCH_ROWS * 2);
      this.mask = arena.allocate(MAX_HEAP_BATCH_ROWS / 8);
      this.everyRow = program.thread.everyRow;
    });
  }

  select(rowCount: number): Selection {
    let selection = this.selectRanges(rowCount);
    const reviews = this.batches++ % REVIEW_BATCHES === 0;
    for (const step of this.order) {
      const { count } = selection;
      if (count === 0) break;
      if (step.test.optional && !reviews && shareKept(step) > USELESS_SHARE) continue;
      for (const column of step.columns) column.load(selection);
      selection = { address: this.selection, count: this.run(step, selection) };
      step.seen += count;
      step.kept += selection.count;
      this.countDropped(step.test, count - selection.count);
    }
    if (reviews) this.review();
    return selection;
  }

  private run({ test, columns: [column], routine }: Step, { address, count }: Selection): number {
    const bitmap = test.optional?.keys[0].kind === 'Column' ? test.optional.bitmap?.() : undefined;
    if (!bitmap || column.column.format.width === 1) {
      routine.run(address, count, this.selection);
      return this.survivors.current;
    }
    const { width, bias } = column.column.format;
    const first = Number(BigInt.asIntN(32, bitmap.first - bias));
    const rows = address === this.everyRow ? 0 : address;
    return engineKernel(this.program.heap).selectInBitmap(
      column.values.current,
      width,
      rows,
      count,
      first,
      bitmap.count,
      bitmap.bits,
      this.selection,
    );
  }

  private columnOf({ id }: Column): ScannedColumn {
    return this.columns[this.input.output.findIndex((column) => column.id === id)];
  }

  private addRange(term: Expression): boolean {
    const range = storedRangeOf(term, (column) => this.columnOf(column).column);
    if (!range) return false;
    if (range.keepsAll) return true;
    const column = this.columnOf(range.column);
    this.ranges.set(column, intersection(range.bounds, this.ranges.get(column) ?? range.bounds));
    return true;
  }

  private addStep(test: ScanTest, expressions: readonly Expression[], emit: (row: Row) => Expr): void {
    const { program } = this;
    const used = [
      ...expressions.reduce((found, expression) => columnsOf(expression, found), new Map<number, Column>()).values(),
    ];
    const columns = used.map((column) => this.columnOf(column));
    const routine = program.define('sieve', 3, (rows, count, target) => {
      const { fn } = program;
      const cursor = fn.let(target);
      fn.for(rows, fn.let(rows.add(count.shl(1))), 2, (place) => {
        program.beginRow();
        const row = fn.let(at('u16', place));
        const passes = emit(
          Row.of(
            used,
            columns.map((column) => column.datumAt(row)),
            this.input.maxRows,
          ),
        );
        fn.set(at('u16', cursor), row);
        fn.increase(cursor, passes.shl(1));
      });
      fn.set(this.survivors, cursor.sub(target).shrU(1));
    });
    const cost = columns.some(({ column }) => column.format.access === 'bytes')
      ? COSTLY
      : Math.max(1, columns.length) ** 2;
    this.steps.push({ test, columns, routine, cost, seen: 0, kept: 0 });
  }

  private selectRanges(rowCount: number): Selection {
    const all = { address: this.everyRow, count: rowCount };
    if (this.ranges.size === 0) return all;
    const { heap } = this.program;
    const { maskRange, selectMasked } = engineKernel(heap);
    heap.u8.fill(0xff, this.mask, this.mask + Math.ceil(rowCount / 8));
    for (const [column, [least, greatest]] of this.ranges) {
      if (least > greatest) heap.u8.fill(0, this.mask, this.mask + Math.ceil(rowCount / 8));
      column.load(all);
      maskRange(
        column.values.current,
        column.column.format.width,
        rowCount,
        Number(least),
        Number(greatest - least),
        this.mask,
      );
      if (column.column.facts.nullable) maskRange(column.nulls.current, 1, rowCount, 0, 0, this.mask);
    }
    const count = selectMasked(this.mask, rowCount, this.selection);
    this.countDropped(this.tests[this.tests.length - 1], rowCount - count);
    return { address: this.selection, count };
  }

  /** Puts first the steps that drop most for their cost. A profile keeps the plan's order, so that its counts mean that. */
  private review(): void {
    const worth = (step: Step): number => (1 - shareKept(step)) / step.cost;
    if (!this.program.stage.counted) this.order.sort((left, right) => worth(right) - worth(left));
    for (const step of this.steps) [step.seen, step.kept] = [step.seen / 2, step.kept / 2];
  }

  /** The pipeline counts only survivors, so the operators below a test are credited with what it dropped. */
  private countDropped(test: ScanTest, rows: number): void {
    if (!this.program.stage.counted) return;
    let { operator } = test;
    while ('child' in operator) {
      operator = operator.child;
      const counter = this.pipelines.counters.get(operator.id);
      if (counter) counter.current += BigInt(rows);
    }
  }
}
