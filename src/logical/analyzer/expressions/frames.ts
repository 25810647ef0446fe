/** The frame of a window: ROWS or RANGE, and its two bounds. */
import { RiffleError } from '../../../core/errors.js';
import { BIGINT, type DataType, isIntegral, isNumeric, sameType } from '../../../core/types.js';
import { compareValues, type Value } from '../../../core/values.js';
import { isAnsiInterval, isTimestamp } from '../../../functions/coercion.js';
import { mismatch, sqlType } from '../../../functions/parameters.js';
import { evaluateConstant, isConstant } from '../../evaluate.js';
import type { Expression, FrameBound, SortKey, WindowFrame } from '../../expression.js';
import { literal } from '../../expressions.js';
import type * as Syntax from '../../syntax/index.js';
import { resolveExpression } from './resolve.js';
import type { Scope } from './scope.js';
import { apply, castTo } from './typing.js';

interface Bound {
  readonly bound: FrameBound;
  readonly text: string;
  /** Negative before the current row. */
  readonly distance?: { readonly value: Value; readonly type: DataType };
}

const FIXED_TEXT = {
  unboundedPreceding: 'UNBOUNDED PRECEDING',
  unboundedFollowing: 'UNBOUNDED FOLLOWING',
  current: 'CURRENT ROW',
};

export function resolveFrame(
  frame: Syntax.WindowFrame,
  orderBy: readonly SortKey[],
  scope: Scope,
): { frame: WindowFrame; text: string } {
  const { unit } = frame;
  if (frame.start.kind === 'unboundedFollowing' || frame.end.kind === 'unboundedPreceding') {
    throw mismatch(
      'SPECIFIED_WINDOW_FRAME_INVALID_BOUND',
      'A frame cannot start at UNBOUNDED FOLLOWING or end at UNBOUNDED PRECEDING.',
    );
  }
  const whole = frame.start.kind === 'unboundedPreceding' && frame.end.kind === 'unboundedFollowing';
  if (unit === 'range' && orderBy.length === 0 && !whole)
    throw mismatch('RANGE_FRAME_WITHOUT_ORDER', 'A RANGE frame needs ORDER BY.');
  const [start, end] = [frame.start, frame.end].map((bound) => resolveBound(bound, unit, orderBy, scope));
  if (start.distance && end.distance) {
    if (start.distance.type.kind !== end.distance.type.kind) {
      throw mismatch('SPECIFIED_WINDOW_FRAME_DIFF_TYPES', 'The two bounds of a frame must be of one type.');
    }
    if (start.distance.type.kind !== 'interval' && compareValues(start.distance.value, end.distance.value) > 0) {
      throw mismatch('SPECIFIED_WINDOW_FRAME_WRONG_COMPARISON', 'The frame starts after it ends.');
    }
  }
  const text = `${unit.toUpperCase()} BETWEEN ${start.text} AND ${end.text}`;
  return { frame: { unit, start: start.bound, end: end.bound }, text };
}

function resolveBound(
  node: Syntax.FrameBound,
  unit: WindowFrame['unit'],
  orderBy: readonly SortKey[],
  scope: Scope,
): Bound {
  if (!('offset' in node))
    return { bound: { kind: node.kind === 'current' ? 'current' : 'unbounded' }, text: FIXED_TEXT[node.kind] };
  const { context } = scope.environment.analysis;
  const written = resolveExpression(node.offset, scope);
  if (!isConstant(written.expression) || evaluateConstant(written.expression, context) === null) {
    const reason = `The bound of a frame must be a constant that is not NULL, unlike ${written.text()}.`;
    throw new RiffleError('INVALID_SQL_SYNTAX.INVALID_WINDOW_REFERENCE', reason, { span: node.offset.span });
  }
  const before = node.kind === 'preceding';
  const offset = unit === 'rows' ? rowOffset(written.expression) : rangeOffset(written.expression, orderBy);
  const { type } = offset;
  const value = evaluateConstant(before ? apply('negative', [offset], context) : offset, context);
  const retyped = unit === 'range' && !sameType(type, written.expression.type);
  const text = !before
    ? `${written.text()} FOLLOWING`
    : retyped
      ? `(- ${written.text()}) FOLLOWING`
      : `${written.text()} PRECEDING`;
  if (unit === 'rows')
    return { bound: { kind: 'rows', offset: Number(value) }, text, distance: { value: Number(value), type } };
  const [{ expression: key, descending }] = orderBy;
  const boundary = apply(
    before === descending ? '+' : '-',
    // The frame of the largest INT still has its bounds.
    [isIntegral(key.type) ? castTo(key, BIGINT) : key, literal(evaluateConstant(offset, context), type)],
    context,
  );
  return { bound: { kind: 'value', boundary, key: castTo(key, boundary.type) }, text, distance: { value, type } };
}

function rowOffset(offset: Expression): Expression {
  if (offset.type.kind === 'int') return offset;
  throw mismatch('SPECIFIED_WINDOW_FRAME_UNACCEPTED_TYPE', `A bound of ROWS must be INT, not ${sqlType(offset.type)}.`);
}

function rangeOffset(offset: Expression, orderBy: readonly SortKey[]): Expression {
  const { type } = offset;
  if (orderBy.length > 1)
    throw mismatch('RANGE_FRAME_MULTI_ORDER', 'A RANGE frame with a distance needs exactly one sort key.');
  const key = orderBy[0].expression.type;
  if (isNumeric(key) && (isNumeric(type) || type.kind === 'string')) return castTo(offset, key);
  const spansTime = isAnsiInterval(type) || type.kind === 'interval';
  const reason = `A RANGE frame ordered by ${sqlType(key)} cannot have a bound of type ${sqlType(type)}.`;
  if (!(isNumeric(type) || spansTime) || key.kind === 'string')
    throw mismatch('SPECIFIED_WINDOW_FRAME_UNACCEPTED_TYPE', reason);
  const wholeDays =
    (isIntegral(type) && type.kind !== 'bigint') ||
    type.kind === 'yearMonth' ||
    (type.kind === 'dayTime' && type.end === 'day');
  if (key.kind === 'date' ? wholeDays : spansTime && (isTimestamp(key) || key.kind === type.kind)) return offset;
  throw mismatch('RANGE_FRAME_INVALID_TYPE', reason);
}
