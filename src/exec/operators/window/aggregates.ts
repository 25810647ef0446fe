/** Aggregates over a window frame. */
import { type Datum, pin } from '../../../functions/compiled/datum.js';
import type { WindowCall } from '../../../logical/expression.js';
import type { Expr } from '../../../wasm/expr.js';
import { exportValues, importValue } from '../../compiler/host-values.js';
import { hasFixedKey } from '../../compiler/key-encoding.js';
import type { Program } from '../../compiler/program.js';
import { Accumulators, type Reader } from '../aggregate/accumulators.js';
import { type CompiledAggregate, compiledAggregate } from '../aggregate/aggregates.js';
import { SingleGroup } from '../aggregate/group-table.js';
import { accumulatorOf } from '../aggregate/host-aggregate.js';
import { CompiledSliding } from './compiled-sliding.js';
import type { WindowCursor } from './cursor.js';
import type { FrameRows } from './frames.js';
import { SlidingAggregate } from './sliding.js';

export interface FramedInput {
  readonly cursor: WindowCursor;
  readonly rows: FrameRows;
  readonly args: readonly Datum[];
  /** A boolean that is never NULL. */
  readonly filter?: Datum;
}

export function aggregateOverFrame(program: Program, call: WindowCall, input: FramedInput): Datum {
  const compiled = compiledAggregate(call);
  if (compiled && call.frame.start.kind === 'unbounded') return runningAggregate(program, compiled, input);
  return compiled && !compiled.picksByOrder && input.args.every(hasFixedKey)
    ? slidingAggregate(program, compiled, input)
    : hostAggregate(program, call, input);
}

/** Runs `body` once for each position of the partition, as `edge` passes it. */
function follow({ fn }: Program, cursor: WindowCursor, edge: Expr, body: (position: Expr) => void): void {
  const next = fn.local('i32');
  cursor.atPartitionStart(() => fn.set(next, cursor.start));
  fn.while(next.lt(edge), () => {
    body(next);
    fn.increase(next);
  });
}

/** A frame that starts with its partition only ever gains rows. */
function runningAggregate(
  program: Program,
  aggregate: CompiledAggregate,
  { cursor, rows, args, filter }: FramedInput,
): Datum {
  const group = new SingleGroup(program);
  const { state, entry } = group;
  const accumulators = new Accumulators(program, { state, entry, maxRows: cursor.maxRows, mayBeEmpty: true });
  let read!: Reader<Datum[]>;
  follow(program, cursor, rows.end, (position) => {
    const copyOf = cursor.at(position);
    read = aggregate.add(accumulators, args.map(copyOf), filter && copyOf(filter).value);
  });
  group.place();
  cursor.atPartitionStart(() => {
    if (args.some(({ length }) => length)) program.fn.run(program.host('dropStrings', () => state.clear()));
    state.emitInitialize(entry);
  });
  return pin(program.fn, aggregate.finish(program, read(entry)));
}

function slidingAggregate(program: Program, aggregate: CompiledAggregate, input: FramedInput): Datum {
  const { cursor, rows } = input;
  const sliding = new CompiledSliding(program, aggregate, { ...input, maxRows: cursor.maxRows });
  cursor.atPartitionStart(() => sliding.emitClear());
  follow(program, cursor, rows.end, (position) => sliding.emitPush(cursor.at(position)));
  follow(program, cursor, rows.first, () => sliding.emitDropOldest());
  return sliding.emitResult();
}

function hostAggregate(program: Program, call: WindowCall, { cursor, rows, args, filter }: FramedInput): Datum {
  const { fn } = program;
  const accumulator = accumulatorOf(program, call);
  let sliding: SlidingAggregate;
  const begin = (): void => {
    sliding = new SlidingAggregate(accumulator(), call.frame.start.kind !== 'unbounded');
  };
  cursor.atPartitionStart(() => fn.run(program.host('beginFrame', begin)));
  follow(program, cursor, rows.end, (position) => {
    const copyOf = cursor.at(position);
    const readArgs = exportValues(program, args.map(copyOf));
    const push = program.host('enterFrame', (wanted) => sliding.push(wanted ? readArgs() : undefined));
    fn.run(push, filter ? copyOf(filter).value : 1);
  });
  follow(program, cursor, rows.first, () => fn.run(program.host('leaveFrame', () => sliding.dropOldest())));
  const { put, datum } = importValue(program, call.column.type);
  fn.run(program.host('frameResult', () => put(sliding.result)));
  return pin(fn, datum);
}
