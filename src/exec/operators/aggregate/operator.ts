import { type Datum, isTrue, pin } from '../../../functions/compiled/datum.js';
import { isDeterministic } from '../../../logical/evaluate.js';
import type { Column } from '../../../logical/expression.js';
import { columnsOf } from '../../../logical/expressions.js';
import { childrenOf } from '../../../physical/index.js';
import type { HashAggregate } from '../../../physical/plan.js';
import { expressionsOf, inputsOf } from '../../../physical/plans.js';
import type { Expr } from '../../../wasm/expr.js';
import { compileAll, compileExpression } from '../../compiler/expressions.js';
import { LookAhead } from '../../compiler/look-ahead.js';
import type { Pipelines } from '../../compiler/pipeline.js';
import type { Program } from '../../compiler/program.js';
import { type Consume, eachUnit, Row, type Run } from '../../compiler/row.js';
import { type KeyedInput, produceKeyed, Spool } from '../../spill/spool.js';
import type { Operator } from '../../stage.js';
import { Accumulators, type Reader } from './accumulators.js';
import { type Aggregation, compiledAggregate } from './aggregates.js';
import { collectingAggregate } from './collecting.js';
import { distinctSketch } from './distinct-sketch.js';
import { DirectTable, GroupKeys, type GroupTable, SingleGroup } from './group-table.js';
import { CACHED_SLOTS, HashTable, tagOf, type WhenFull } from './hash-table.js';
import { HostAggregate } from './host-aggregate.js';
import { percentileAggregate } from './percentile.js';

/** A direct table is walked whole, so it may have only a few slots for each row. */
const DIRECT_SLOTS_PER_ROW = 2;
const ALWAYS_DIRECT_SLOTS = 256;
const MAX_DIRECT_BYTES = 16 * 2 ** 20;

/** A partial aggregate that has this many groups, and has hardly combined any rows, stops trying. */
const TRIAL_GROUPS = 65_536;
const WORTHWHILE_ROWS_PER_GROUP = 1.1;
const CLUSTERED_GROUPS = 4096;
const CLUSTERED_ROWS_PER_GROUP = 1.5;
const MAX_PARTIAL_BYTES = 32 * 2 ** 20;

/** The most that a hash table's directory takes for each group. */
const DIRECTORY_BYTES = 32;

export interface AggregateInput {
  readonly args: readonly Datum[];
  readonly filter: Expr | undefined;
}

/** The arguments are not evaluated for a row that the FILTER rejects. */
export function compileInput(program: Program, { args, filter: condition }: Aggregation, row: Row): AggregateInput {
  const filter = condition && program.fn.let(isTrue(compileExpression(program, condition, row)));
  let datums: Datum[] = [];
  program.fn.if(filter, () => {
    datums = compileAll(program, args, row);
  });
  return { args: datums, filter };
}

export function chooseTable(program: Program, keys: GroupKeys, sizing: TableSizing): GroupTable {
  if (keys.count === 0) return new SingleGroup(program);
  const slots = 2 ** keys.packed.bits;
  const direct =
    keys.strings.length === 0 &&
    slots <= Math.max(ALWAYS_DIRECT_SLOTS, sizing.expectedRows * DIRECT_SLOTS_PER_ROW) &&
    slots * sizing.stateBytes <= Math.min(MAX_DIRECT_BYTES, program.taskMemory / 2);
  return direct ? new DirectTable(program, keys) : new HashTable(program, keys, sizing.whenFull);
}

export interface TableSizing {
  /** Between two resets of the table. */
  readonly expectedRows: number;
  /** Roughly, for each group. */
  readonly stateBytes: number;
  readonly whenFull?: WhenFull;
}

function partialPolicy(program: Program, { id }: HashAggregate): WhenFull {
  let lastRowsPerGroup = 0;
  program.onTaskStart(() => {
    lastRowsPerGroup = 0;
  });
  return ({ groups, rows, bytes }) => {
    // Where equal keys come together, a larger table combines no more, and a small one stays in the processor's cache.
    const clustered =
      groups >= CLUSTERED_GROUPS &&
      rows >= groups * CLUSTERED_ROWS_PER_GROUP &&
      rows < groups * lastRowsPerGroup * 1.05;
    lastRowsPerGroup = rows / groups;
    const tooLarge = bytes * 2 > Math.min(MAX_PARTIAL_BYTES, program.taskMemory / 2);
    if ((tooLarge || groups >= TRIAL_GROUPS) && rows < groups * WORTHWHILE_ROWS_PER_GROUP) {
      program.task.decisions.set(id, 'Partial aggregation stopped, because nearly every key was new.');
      return 'passThrough';
    }
    return tooLarge || clustered ? 'flush' : 'grow';
  };
}

/** About what a row adds to a state that keeps every value. */
const KEPT_ROW_BYTES = 32;

function flushNowAndThen(program: Program, table: GroupTable): void {
  const { fn } = program;
  const rows = program.cell();
  const flush = (): void => {
    for (const _ of table.drain()) program.task.host.checkpoint();
    table.reset();
    rows.current = 0;
  };
  program.onTaskStart(() => {
    rows.current = 0;
  });
  fn.increase(rows);
  const most = Math.ceil(Math.min(MAX_PARTIAL_BYTES, program.taskMemory / 2) / KEPT_ROW_BYTES);
  fn.if(rows.ge(most), () => fn.run(program.host('flushStates', flush)));
}

/** Writes the code that adds or merges the current row, and gives what reads the state or the result back. */
function accumulate(
  accumulators: Accumulators,
  call: Aggregation,
  mode: HashAggregate['mode'],
  row: Row,
): Reader<Datum[]> {
  const { program } = accumulators;
  const input = mode === 'final' ? undefined : compileInput(program, call, row);
  const compiled =
    compiledAggregate(call) ?? percentileAggregate(call) ?? distinctSketch(call) ?? collectingAggregate(call);
  if (compiled) {
    const read = input
      ? compiled.add(accumulators, input.args, input.filter)
      : compiled.merge(accumulators, row.parts(call.column));
    return mode === 'partial' ? read : (entry) => [pin(program.fn, compiled.finish(program, read(entry)))];
  }
  const host = new HostAggregate(accumulators, call);
  if (input) host.add(input.args, input.filter);
  else host.merge(row.parts(call.column));
  return (entry) => [mode === 'partial' ? host.serializedState(entry) : host.result(entry)];
}

const readsFiles = (operator: Operator): boolean =>
  operator.kind === 'Input' ? operator.source.kind === 'file' : childrenOf(operator).some(readsFiles);

/**
 * A loop that hashes only numbers is short enough for the processor to look ahead by itself, unless decoding files keeps
 * pushing the table out of its caches. Keys of few bits tend to come in order.
 */
function gainsByLookingAhead(plan: HashAggregate, { strings, packed }: GroupKeys): boolean {
  if (plan.mode !== 'partial' || plan.estimatedRows <= CACHED_SLOTS) return false;
  // A value that depends on its partition must be computed before the next one begins.
  if (!expressionsOf(plan).every(isDeterministic)) return false;
  return strings.length > 0 || (packed.bits >= 32 && readsFiles(plan.child));
}

const inputColumns = ({ aggregates }: HashAggregate): Column[] =>
  aggregates.flatMap(inputsOf).flatMap((input) => [...columnsOf(input).values()]);

export function produceAggregate(pipelines: Pipelines, plan: HashAggregate, consume: Consume): Run {
  const { program } = pipelines;
  const { mode, keys, aggregates } = plan;
  const partial = mode === 'partial';
  let table!: GroupTable;
  let readers!: Reader<Datum[]>[];
  let maxRows!: number;
  let lookAhead: LookAhead | undefined;

  const accumulateInto = (chosen: GroupTable, row: Row): void => {
    table = chosen;
    const scope = { state: table.state, entry: table.entry, maxRows, mayBeEmpty: keys.length === 0 };
    const accumulators = new Accumulators(program, scope);
    readers = aggregates.map((call) => accumulate(accumulators, call, mode, row));
    if (partial && table.state.growsWithRows) flushNowAndThen(program, table);
  };
  const take = (row: Row, keyDatums: Datum[]): void => {
    maxRows = row.maxRows;
    const runs = partial ? program.stage.taskCount : program.stage.unitCount;
    const sizing: TableSizing = {
      expectedRows: Math.min(maxRows, plan.child.estimatedRows) / runs,
      stateBytes: 8 + aggregates.length * 8,
      whenFull: partial ? partialPolicy(program, plan) : undefined,
    };
    const groupKeys = new GroupKeys(program, keyDatums);
    if (!gainsByLookingAhead(plan, groupKeys)) {
      accumulateInto(chooseTable(program, groupKeys, sizing), row);
      return;
    }
    const inputs = row.select(inputColumns(plan));
    const tag = program.fn.let(tagOf(program, groupKeys.packed.words, groupKeys.strings));
    lookAhead = new LookAhead(program, [...keyDatums, ...inputs.datums], tag, (copyOf, heldTag) => {
      const hashed = new HashTable(program, new GroupKeys(program, keyDatums.map(copyOf)), sizing.whenFull, heldTag);
      accumulateInto(hashed, inputs.map(copyOf));
      return hashed.emitFetch;
    });
  };
  const keysOf = (row: Row): Datum[] => keys.map(({ expression }) => compileExpression(program, expression, row));
  const input: KeyedInput = { child: plan.child, keysOf, consume: take };
  const source = program.stage.spooled.has(plan.id)
    ? new Spool(pipelines, plan.id, input)
    : produceKeyed(pipelines, input);

  table.seal((entry, keyDatums) => {
    const keyColumns = keys.map(({ column }) => column);
    const results = new Map(aggregates.map(({ column }, index) => [column.id, readers[index](entry)]));
    const maxGroups = keys.length === 0 ? 1 : maxRows;
    consume(Row.of(keyColumns, keyDatums, maxGroups).with(new Row(results, maxGroups)));
  });

  const aggregate = async (fill: () => Promise<void>): Promise<void> => {
    table.reset();
    await (lookAhead ? lookAhead.run(fill) : fill());
    for (const _ of table.drain()) await program.task.host.pause();
  };
  if (source instanceof Spool) {
    return eachUnit(async (units) => {
      await source.fill(units);
      for (const range of source.ranges(table.state.bytes + DIRECTORY_BYTES))
        await aggregate(() => source.replay(range));
    });
  }
  const run: Run = (units) => aggregate(() => source(units));
  return partial ? run : eachUnit(run);
}
