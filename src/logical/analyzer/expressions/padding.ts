/** A CHAR(n) column holds padded values, so what it is compared with is padded alike: `c = 'a'` finds `'a  '`. */
import type { QueryContext } from '../../../core/settings.js';
import { INT, STRING } from '../../../core/types.js';
import { evaluateConstant, isConstant } from '../../evaluate.js';
import type { Expression } from '../../expression.js';
import { literal } from '../../expressions.js';
import { apply } from './typing.js';

const charLengthOf = (operand: Expression): number | undefined =>
  operand.kind === 'Column' ? operand.charLength : undefined;

/** As in Spark, only where each operand is a CHAR column or a constant. */
export function paddedAlike(operands: readonly Expression[], context: QueryContext): readonly Expression[] {
  if (operands.every((operand) => charLengthOf(operand) === undefined)) return operands;
  const lengths: number[] = [];
  for (const operand of operands) {
    const isText = ['string', 'void'].includes(operand.type.kind) && isConstant(operand);
    const length = isText ? [...String(evaluateConstant(operand, context) ?? '')].length : charLengthOf(operand);
    if (length === undefined) return operands;
    lengths.push(length);
  }
  const longest = lengths.reduce((most, length) => Math.max(most, length));
  const padding = [literal(longest, INT), literal(' ', STRING)];
  return operands.map((operand, at) =>
    lengths[at] < longest ? apply('rpad', [operand, ...padding], context) : operand,
  );
}
