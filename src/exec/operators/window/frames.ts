import { less } from '../../../functions/compiled/compare.js';
import { assumeNotNull, type Datum } from '../../../functions/compiled/datum.js';
import type { FrameBound, WindowFrame } from '../../../logical/expression.js';
import { type Expr, i32, select } from '../../../wasm/expr.js';
import { compileExpression } from '../../compiler/expressions.js';
import type { Order } from '../../compiler/key-encoding.js';
import type { Program } from '../../compiler/program.js';
import type { Row } from '../../compiler/row.js';
import type { WindowCursor } from './cursor.js';

/** Neither end ever moves back within a partition, and `first` is at most `end`. */
export interface FrameRows {
  readonly first: Expr;
  readonly end: Expr;
}

/** A call's frame: the values that its RANGE bounds need from each row, and then its rows. */
export class Frame {
  private readonly values: (readonly Datum[])[];

  constructor(
    private readonly program: Program,
    private readonly frame: WindowFrame,
    private readonly order: Order | undefined,
    row: Row,
  ) {
    this.values = [frame.start, frame.end].map((bound) =>
      bound.kind === 'value' ? [bound.key, bound.boundary].map((part) => compileExpression(program, part, row)) : [],
    );
  }

  get kept(): Datum[] {
    return this.values.flat();
  }

  rowsAt(cursor: WindowCursor): FrameRows {
    const { fn } = this.program;
    const first = fn.let(this.edge(cursor, this.frame.start, false));
    return { first, end: fn.let(this.edge(cursor, this.frame.end, true).max(first)) };
  }

  private edge(cursor: WindowCursor, bound: FrameBound, isEnd: boolean): Expr {
    if (bound.kind === 'unbounded') return isEnd ? cursor.end : cursor.start;
    if (bound.kind === 'value') return this.valueEdge(cursor, isEnd);
    if (this.frame.unit === 'range') return isEnd ? cursor.peerEnd : cursor.peerStart;
    const offset = (bound.kind === 'rows' ? bound.offset : 0) + Number(isEnd);
    const { fn } = this.program;
    const wanted = fn.let(cursor.position.toU64().add(offset));
    return fn.let(fn.let(wanted.max(cursor.start.toU64())).min(cursor.end.toU64()).toI32());
  }

  /** Moves on past the rows that come before the boundary, and for an end past those equal to it too. */
  private valueEdge(cursor: WindowCursor, isEnd: boolean): Expr {
    const { fn } = this.program;
    const [key, boundary] = this.values[Number(isEnd)];
    const edge = fn.local('i32');
    cursor.atPartitionStart(() => fn.set(edge, cursor.start));
    const limit = cursor.at(cursor.position)(boundary);
    fn.while(edge.lt(cursor.end), (stop) => {
      const candidate = cursor.at(edge)(key);
      fn.jumpIf(isEnd ? this.precedes(limit, candidate) : this.precedes(candidate, limit).not(), stop);
      fn.increase(edge);
    });
    return edge;
  }

  private precedes(left: Datum, right: Datum): Expr {
    const { descending, nullsFirst } = this.order as Order;
    const [a, b] = (descending ? [right, left] : [left, right]).map(assumeNotNull);
    const [leftNull, rightNull] = [left.isNull ?? i32(0), right.isNull ?? i32(0)];
    const byNull = nullsFirst ? leftNull.gt(rightNull) : leftNull.lt(rightNull);
    return select(leftNull.or(rightNull), byNull, less(this.program, a, b));
  }
}
