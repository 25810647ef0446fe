/** Comparisons and IN, brought to the form `column test constant` in the column's own type where that is exact. */
import { type DataType, isFloating, isIntegral, sameType, storageOf } from '../../../core/types.js';
import { integerLimits, powerOfTen } from '../../../core/values.js';
import { MIRRORED } from '../../estimates/filters.js';
import type { Call, Expression, InList, Literal } from '../../expression.js';
import { and, FALSE, literal, or } from '../../expressions.js';
import { compare, isNotNull, isNull, not, UNKNOWN } from '../tools/build.js';
import { isValue } from '../tools/terms.js';
import { withoutRepeats } from './booleans.js';

const scaleOf = (type: DataType): number => (type.kind === 'decimal' ? type.scale : 0);
const isExact = (type: DataType): boolean => isIntegral(type) || type.kind === 'decimal';
const limitsOf = (type: DataType): readonly [bigint, bigint] => integerLimits(type) ?? [0n, 0n];

/** The operand of a cast that never fails and keeps different values different and in order. */
function beforeWidening(expression: Expression): Expression | undefined {
  if (expression.kind !== 'Cast' || !isExact(expression.child.type)) return undefined;
  const { child, type } = expression;
  if (type.kind === 'double') return isIntegral(child.type) && child.type.kind !== 'bigint' ? child : undefined;
  const added = scaleOf(type) - scaleOf(child.type);
  if (!isExact(type) || added < 0) return undefined;
  const [least, most] = limitsOf(child.type).map((bound) => bound * powerOfTen(added));
  return least >= limitsOf(type)[0] && most <= limitsOf(type)[1] ? child : undefined;
}

/** The largest stored value of `narrow` that is no larger than the constant, ignoring its range; and if they are equal. */
function roundedDown({ value, type }: Literal, narrow: DataType): readonly [bigint, boolean] | undefined {
  if (value === null) return undefined;
  if (isFloating(type))
    return Number.isFinite(value) ? [BigInt(Math.floor(value as number)), Number.isInteger(value)] : undefined;
  const stored = BigInt(value as number | bigint);
  const unit = powerOfTen(scaleOf(type) - scaleOf(narrow));
  const remainder = ((stored % unit) + unit) % unit;
  return [(stored - remainder) / unit, remainder === 0n];
}

const storedAs = (stored: bigint, type: DataType): Literal =>
  literal(storageOf(type) === 'i32' ? Number(stored) : stored, type);

/** `outcome`, or NULL where the operand is. */
const unlessNull = (operand: Expression, outcome: boolean): Expression =>
  outcome ? or([isNotNull(operand), UNKNOWN]) : and([isNull(operand), UNKNOWN]);

function compareNarrow(test: string, operand: Expression, constant: Literal): Expression | undefined {
  const rounded = roundedDown(constant, operand.type);
  if (!rounded) return undefined;
  const [stored, exact] = rounded;
  const [least, most] = limitsOf(operand.type);
  const inRange = stored >= least && stored <= most;
  if (inRange && exact) return compare(test, operand, storedAs(stored, operand.type));
  if (test === '=' || test === '<=>') return test === '=' ? unlessNull(operand, false) : FALSE;
  const wantsLess = test[0] === '<';
  if (inRange) return compare(wantsLess ? '<=' : '>', operand, storedAs(stored, operand.type));
  return unlessNull(operand, wantsLess === stored > most);
}

export function simplifyComparison(node: Call): Expression {
  const mirrored = MIRRORED.get(node.name);
  if (!mirrored) return node;
  const { name } = node;
  const [left, right] = node.args;
  if (left.kind === 'Literal' && right.kind !== 'Literal') return { ...node, name: mirrored, args: [right, left] };
  if (name === '<=>' && isValue(right, null)) return isNull(left);
  if (name === '<=>' && !left.nullable && !right.nullable) return { ...node, name: '=' };
  if (name === '=' && right.kind === 'Literal' && typeof right.value === 'boolean')
    return right.value ? left : not(left);
  const narrow = beforeWidening(left);
  if (!narrow) return node;
  if (right.kind === 'Literal') return compareNarrow(name, narrow, right) ?? node;
  const other = beforeWidening(right);
  return other && sameType(narrow.type, other.type) ? { ...node, args: [narrow, other] } : node;
}

export function simplifyInList(node: InList): Expression {
  const { value } = node;
  const list = withoutRepeats(node.list);
  if (list.length === 0) return FALSE;
  if (isValue(value, null)) return UNKNOWN;
  if (list.length === 1) return compare('=', value, list[0]);
  if (list.length < node.list.length) return { ...node, list };
  const narrow = beforeWidening(value);
  if (!narrow || !list.every((item) => item.kind === 'Literal')) return node;
  const [least, most] = limitsOf(narrow.type);
  const possible = list.flatMap((item) => {
    if (item.value === null) return [literal(null, narrow.type)];
    const [stored, exact] = roundedDown(item, narrow.type) ?? [0n, false];
    return exact && stored >= least && stored <= most ? [storedAs(stored, narrow.type)] : [];
  });
  return possible.length > 0 ? { ...node, value: narrow, list: possible } : unlessNull(narrow, false);
}
