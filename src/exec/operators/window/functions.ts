/** The window functions. Each first names the values that it needs kept for every row, and later computes from them. */
import { DOUBLE } from '../../../core/types.js';
import { boolean, type Datum, nullOf } from '../../../functions/compiled/datum.js';
import { evaluateConstant } from '../../../logical/evaluate.js';
import type { Expression, WindowCall } from '../../../logical/expression.js';
import { at, type Expr, i32, type Place, select } from '../../../wasm/expr.js';
import { compileExpression } from '../../compiler/expressions.js';
import type { Order } from '../../compiler/key-encoding.js';
import { Merge } from '../../compiler/merge.js';
import type { Program } from '../../compiler/program.js';
import type { Row } from '../../compiler/row.js';
import { ArrayStore } from '../../compiler/stores.js';
import { ignoresNulls } from '../aggregate/aggregates.js';
import { compileInput } from '../aggregate/operator.js';
import { aggregateOverFrame } from './aggregates.js';
import type { WindowCursor } from './cursor.js';
import { Frame } from './frames.js';

export interface PreparedCall {
  readonly kept: readonly Datum[];
  compute(cursor: WindowCursor): Datum;
}

const MAX_OFFSET = 2 ** 30;

export function prepareCall(program: Program, call: WindowCall, order: Order | undefined, row: Row): PreparedCall {
  const { name, args, column } = call;
  const constant = (arg: Expression | undefined): number | null => {
    const value = arg ? evaluateConstant(arg, program.stage.context) : 1;
    return value === null ? null : Math.max(-MAX_OFFSET, Math.min(MAX_OFFSET, Number(value)));
  };
  const ranking = RANKINGS.get(name);
  if (ranking) {
    return {
      kept: [],
      compute(cursor) {
        const value = program.fn.let(ranking(cursor, constant(args[0]) ?? 1));
        if (value.type === 'f64') return { type: DOUBLE, value };
        return {
          type: column.type,
          value: value.toU64(),
          bounds: [1n, BigInt(Math.min(2 ** 31 - 1, cursor.maxRows + 1))],
        };
      },
    };
  }
  if (name === 'lag' || name === 'lead') {
    const offset = constant(args[1]);
    if (offset === null) return { kept: [], compute: () => nullOf(column.type) };
    return prepareOffset(program, call, name === 'lag' ? -offset : offset, row);
  }

  const frame = new Frame(program, call.frame, order, row);
  const input = compileInput(program, call, row);
  const filter = input.filter && boolean(input.filter);
  // What lies in a rejected row's arguments must not be copied.
  const values = input.args.map((arg) => (filter ? { ...arg, isNull: filter.value.not().or(arg.isNull ?? 0) } : arg));
  const kept = [...frame.kept, ...values, ...(filter ? [filter] : [])];
  if (name !== 'nth_value' && (filter || (name !== 'first' && name !== 'last'))) {
    return {
      kept,
      compute: (cursor) =>
        aggregateOverFrame(program, call, { cursor, rows: frame.rowsAt(cursor), args: values, filter }),
    };
  }
  return {
    kept,
    compute(cursor) {
      const candidates = new Candidates(
        program,
        cursor,
        values[0],
        name === 'nth_value' ? call.options.ignoreNulls : ignoresNulls(call),
      );
      const rows = frame.rowsAt(cursor);
      const [first, end] = [candidates.before(rows.first), candidates.before(rows.end)];
      const index = name === 'last' ? end.sub(1) : first.add(name === 'first' ? 0 : (constant(args[1]) ?? 1) - 1);
      return candidates.valueAt(index, first, end, nullOf(column.type));
    },
  };
}

const sizeOf = ({ start, end }: WindowCursor): Expr => end.sub(start);

const RANKINGS: ReadonlyMap<string, (cursor: WindowCursor, argument: number) => Expr> = new Map([
  ['row_number', ({ position, start }: WindowCursor) => position.sub(start).add(1)],
  ['rank', ({ peerStart, start }: WindowCursor) => peerStart.sub(start).add(1)],
  ['dense_rank', ({ denseRank }: WindowCursor) => denseRank],
  [
    'percent_rank',
    (cursor: WindowCursor) => cursor.peerStart.sub(cursor.start).toF64().div(sizeOf(cursor).sub(1).max(1).toF64()),
  ],
  ['cume_dist', (cursor: WindowCursor) => cursor.peerEnd.sub(cursor.start).toF64().div(sizeOf(cursor).toF64())],
  ['ntile', tileOf],
]);

/** The first tiles each take one of the rows that are left over. */
function tileOf(cursor: WindowCursor, tiles: number): Expr {
  const index = cursor.position.sub(cursor.start);
  const [small, larger] = [sizeOf(cursor).divU(tiles), sizeOf(cursor).remU(tiles)];
  const inLarger = index.lt(larger.mul(small.add(1)));
  return select(inLarger, index.divU(small.add(1)), index.sub(larger).divU(small.max(1))).add(1);
}

function prepareOffset(
  program: Program,
  { args, column, options }: WindowCall,
  offset: number,
  row: Row,
): PreparedCall {
  const value = compileExpression(program, args[0], row);
  const otherwise = args[2] && compileExpression(program, args[2], row);
  return {
    kept: otherwise ? [value, otherwise] : [value],
    compute(cursor) {
      const candidates = new Candidates(program, cursor, value, options.ignoreNulls && offset !== 0);
      const { position } = cursor;
      const index =
        offset > 0 ? candidates.before(position.add(1)).add(offset - 1) : candidates.before(position).add(offset);
      const fallback = otherwise ? cursor.at(position)(otherwise) : nullOf(column.type);
      return candidates.valueAt(index, candidates.before(cursor.start), candidates.before(cursor.end), fallback);
    },
  };
}

/** The rows that a function may pick a value from, numbered in order: all, or with IGNORE NULLS those that have one. */
class Candidates {
  /** For each row of the partition and one more, two i32s: how many candidates precede it, and where the nth is. */
  private readonly index?: Expr;

  constructor(
    private readonly program: Program,
    private readonly cursor: WindowCursor,
    private readonly value: Datum,
    ignoreNulls: boolean,
  ) {
    if (!ignoreNulls || !value.isNull) return;
    const { fn } = program;
    const index = fn.local('i32');
    this.index = index;
    cursor.atPartitionStart(() => {
      fn.set(index, new ArrayStore(program).emitPeek(fn.let(sizeOf(cursor).add(1).shl(3))));
      const count = fn.let(i32(0));
      fn.for(cursor.start, cursor.end, 1, (position) => {
        fn.set(this.countBefore(position), count);
        fn.set(at('i32', index.add(count.shl(3)), 4), position);
        fn.increase(count, (cursor.at(position)(value).isNull as Expr).not());
      });
      fn.set(this.countBefore(cursor.end), count);
    });
  }

  private countBefore(position: Expr): Place {
    return at('i32', (this.index as Expr).add(position.sub(this.cursor.start).shl(3)));
  }

  /** The number of the first candidate at or after a position. */
  before(position: Expr): Expr {
    return this.index ? this.countBefore(position) : position;
  }

  /** The value of a candidate if its number is from `first` up to `end`, and otherwise the fallback. */
  valueAt(number: Expr, first: Expr, end: Expr, fallback: Datum): Datum {
    const { program, cursor, index } = this;
    const merge = new Merge(program, this.value.type);
    const wanted = program.fn.let(number);
    program.fn.if(
      wanted.ge(first).and(wanted.lt(end)),
      () => merge.assign(cursor.at(index ? at('i32', index.add(wanted.shl(3)), 4) : wanted)(this.value)),
      () => merge.assign(fallback),
    );
    return merge.result();
  }
}
