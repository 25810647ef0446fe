/** A condition on one dictionary-coded column is computed once for each code, when that code first comes by. */
import { boolean, type Datum, type Dictionary } from '../../functions/compiled/datum.js';
import { isDeterministic } from '../../logical/evaluate.js';
import type { Expression } from '../../logical/expression.js';
import { columnsOf } from '../../logical/expressions.js';
import { at, type Expr, select } from '../../wasm/expr.js';
import type { Program } from './program.js';
import type { Row } from './row.js';

const IS_TRUE = 1;
const IS_NULL = 2;
const IS_KNOWN = 4;

/** The coded value that alone decides the condition, if there is one. */
export function codedColumnOf(expression: Expression, row: Row): Datum | undefined {
  if (expression.type.kind !== 'boolean') return undefined;
  const columns = [...columnsOf(expression).values()];
  const datum = columns.length === 1 ? row.get(columns[0]) : undefined;
  return datum?.code && isDeterministic(expression) ? datum : undefined;
}

export function testByCode(program: Program, coded: Datum, compute: () => Datum): Datum {
  const { fn } = program;
  const { size } = coded.dictionary as Dictionary;
  const answers = program.cell();
  program.onLink(() => {
    answers.current = program.arena().allocateZeroed(size + 1);
  });
  const code = coded.isNull ? select(coded.isNull, size, coded.code as Expr) : (coded.code as Expr);
  const place = at('u8', program.invariant(answers).add(code));
  const answer = fn.let(place);
  let nullable = false;
  fn.if(answer.not(), () => {
    const { value, isNull } = compute();
    nullable = isNull !== undefined;
    fn.set(answer, (isNull ? select(isNull, IS_NULL, value) : value).or(IS_KNOWN));
    fn.set(place, answer);
  });
  return boolean(answer.and(IS_TRUE), nullable ? answer.and(IS_NULL).shrU(1) : undefined);
}
