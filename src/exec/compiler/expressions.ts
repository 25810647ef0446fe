/** Compiles expressions. Whatever has no WebAssembly form is handed, whole, to the TypeScript evaluator. */

import { isNumeric } from '../../core/types.js';
import { castCanGiveNull, castCanRaise } from '../../functions/cast/index.js';
import { DIVIDING_FORMS } from '../../functions/compiled/arithmetic.js';
import { castForm } from '../../functions/compiled/casts.js';
import {
  alsoNullIf,
  assumeNotNull,
  boolean,
  type Datum,
  eitherNull,
  isAlwaysNull,
  isTrue,
  nullOf,
  pin,
} from '../../functions/compiled/datum.js';
import type { Form } from '../../functions/compiled/emitter.js';
import { FORMS } from '../../functions/compiled/index.js';
import { canRaise, evaluator, isConstant, isDeterministic } from '../../logical/evaluate.js';
import type { Call, Case, Cast, Column, Expression, Junction } from '../../logical/expression.js';
import { columnsOf, conjunctsOf, mapOperands, operandsOf } from '../../logical/expressions.js';
import { allOf, anyOf, type Expr, i32 } from '../../wasm/expr.js';
import type { Label } from '../../wasm/function-builder.js';
import { formContext } from './form-context.js';
import { callHost, type HostFunction } from './host-values.js';
import { compileInList, isCompilableList } from './in-list.js';
import { Merge } from './merge.js';
import { nullAwareForm } from './null-aware.js';
import { codedColumnOf, computeOnce, repeatsOften } from './once-per-value.js';
import type { Program } from './program.js';
import type { Row } from './row.js';

/** Beyond this, compiling takes longer than it saves, and a function could outgrow WebAssembly's limits. */
const MAX_COMPILED_TERMS = 500;
const CHEAP_CALLS = new Set(['=', '<', '<=', '>', '>=', '<=>', 'not', 'isnull', 'isnotnull']);
const MAX_CHEAP_LIST = 8;

export function compileExpression(program: Program, expression: Expression, row: Row): Datum {
  if (expression.kind === 'Column') return row.get(expression);
  if (expression.kind === 'Literal') return program.constant(expression.value, expression.type);
  const coded = codedColumnOf(expression, row);
  // What runs once for a code is taken as one row, so that its parts keep no results of their own.
  if (coded)
    return computeOnce(program, coded, expression.type, () => compileOperation(program, expression, row.with(row, 1)));
  return pin(program.fn, compileOperation(program, expression, row));
}

export const compileAll = (program: Program, expressions: readonly Expression[], row: Row): Datum[] =>
  expressions.map((expression) => compileExpression(program, expression, row));

/** Writes `body` for the rows where the condition is true. */
export function whenTrue(program: Program, condition: Expression | undefined, row: Row, body: () => void): void {
  program.fn.block((skip) => {
    jumpUnless(program, condition, row, skip);
    body();
  });
}

/** Neighbouring cheap terms share one branch, which is mispredicted less often than one for each. */
export function jumpUnless(program: Program, condition: Expression | undefined, row: Row, fail: Label): void {
  const terms = conjunctsOf(condition);
  let pending: Expr[] = [];
  const branch = (): void => {
    program.fn.jumpIf(allOf(pending).not(), fail);
    pending = [];
  };
  for (const term of terms.length > MAX_COMPILED_TERMS ? [condition as Expression] : terms) {
    if (!isCheap(term, row)) branch();
    pending.push(isTrue(compileExpression(program, term, row)));
  }
  branch();
}

/** Whether it costs less than a branch, and cannot raise, so that it may be computed when it is not needed. */
export function isCheap(expression: Expression, row: Row): boolean {
  if (expression.kind === 'Column') return !row.get(expression).length;
  if (expression.kind === 'Literal') return true;
  if (codedColumnOf(expression, row)) return expression.type.kind === 'boolean' && !canRaise(expression);
  const operands = operandsOf(expression);
  return (
    isCheapOperation(expression) &&
    operands.length <= MAX_CHEAP_LIST &&
    operands.every((operand) => isCheap(operand, row))
  );
}

function isCheapOperation(expression: Expression): boolean {
  if (expression.kind === 'Call') return CHEAP_CALLS.has(expression.name);
  if (expression.kind === 'Cast')
    return !castCanRaise(expression.child.type, expression.type) && expression.type.kind !== 'string';
  return expression.kind === 'And' || expression.kind === 'Or' || expression.kind === 'InList';
}

function compileOperation(program: Program, expression: Expression, row: Row): Datum {
  if (expression.kind === 'InList' && isCompilableList(expression)) {
    return compileInList(program, compileExpression(program, expression.value, row), expression);
  }
  if (operandsOf(expression).length <= MAX_COMPILED_TERMS) {
    if (expression.kind === 'And' || expression.kind === 'Or') return compileJunction(program, expression, row);
    if (expression.kind === 'Case') return compileCase(program, expression, row);
    if (expression.kind === 'Call') return compileCall(program, expression, row);
    if (expression.kind === 'Cast') return applyForm(program, castForm, expression, row);
  }
  return evaluateInHost(program, expression, row);
}

function evaluateInHost(program: Program, expression: Expression, row: Row): Datum {
  const columns = [...columnsOf(expression).values()];
  const args = columns.map((column) => row.get(column));
  return sparingly(program, expression, args, row, () =>
    callHost(program, args, expression.type, (context) => evaluator(expression, columns, context)),
  );
}

/** A call of JavaScript costs enough to be made only once for each value, where they are few. */
function sparingly(program: Program, expression: Expression, varying: Datum[], row: Row, call: () => Datum): Datum {
  const repeats = varying.length === 1 && repeatsOften(varying[0], row) && isDeterministic(expression);
  return repeats ? computeOnce(program, varying[0], expression.type, call) : call();
}

const TRIED_OPERATORS: ReadonlyMap<string, string> = new Map([
  ['try_add', '+'],
  ['try_subtract', '-'],
  ['try_multiply', '*'],
  ['try_divide', '/'],
]);

/** Of anything but numbers, these also turn an error in an argument into NULL, which no form can. */
const triedOperator = ({ name, args }: Call): string | undefined =>
  args.every(({ type }) => isNumeric(type)) ? TRIED_OPERATORS.get(name) : undefined;

function compileCall(program: Program, call: Call, row: Row): Datum {
  const { name, args } = call;
  const form = FORMS.get(triedOperator(call) ?? name);
  if (form) return applyForm(program, form, call, row);
  if (name === 'coalesce' || name === 'nvl') return compileCoalesce(program, call, row);
  const nullAware = nullAwareForm(call);
  if (nullAware) return nullAware(program, compileAll(program, args, row));
  return evaluateInHost(program, call, row);
}

/** The same call, over values that were already computed. */
function overComputedOperands(expression: Call | Cast): HostFunction {
  return (context) => {
    const columns: Column[] = [];
    const rewritten = mapOperands(expression, (operand) => {
      const column: Column = { kind: 'Column', id: columns.length, name: '', type: operand.type, nullable: false };
      columns.push(column);
      return isConstant(operand) ? operand : column;
    });
    return evaluator(rewritten, columns, context);
  };
}

function applyForm(program: Program, form: Form, expression: Call | Cast, row: Row): Datum {
  const { fn } = program;
  const operands = operandsOf(expression);
  const args: Datum[] = [];
  let anyNull: Expr | undefined;
  for (const operand of operands) {
    // As in Spark, an operand is not evaluated once an earlier one is NULL.
    const guard = anyNull && canRaise(operand) ? anyNull.not() : undefined;
    fn.if(guard, () => {
      const datum = compileExpression(program, operand, row);
      if (isAlwaysNull(datum)) anyNull = i32(1);
      else if (anyNull?.known !== 1n) anyNull = eitherNull(anyNull, datum.isNull);
      args.push(assumeNotNull(datum));
    });
  }
  if (anyNull?.known === 1n) return nullOf(expression.type);

  const returns = expression.type;
  const fallback = overComputedOperands(expression);
  const literals = operands.map((operand) => (operand.kind === 'Literal' ? operand.value : undefined));
  const unsafe =
    args.some(({ length }) => length) || (expression.kind === 'Call' && DIVIDING_FORMS.has(expression.name));
  const isCast = expression.kind === 'Cast';
  const lenient = isCast ? expression.lenient : triedOperator(expression) !== undefined;
  const givesNull = isCast ? castCanGiveNull(expression.child.type, returns, lenient) : lenient;
  const failed = givesNull && lenient ? fn.let(i32(0)) : undefined;
  let result!: Datum;
  fn.if(unsafe ? anyNull?.not() : undefined, () => {
    const compiled = form(
      formContext(program, { args, anyNull, returns, literals, fallback, givesNull, failed }),
      args,
    );
    if (compiled) result = pin(fn, compiled);
    else
      fn.if(anyNull?.not(), () => {
        const varying = args.filter((_, at) => literals[at] === undefined);
        result = sparingly(program, expression, varying, row, () => callHost(program, args, returns, fallback));
      });
  });
  return alsoNullIf(result, eitherNull(anyNull, failed));
}

function compileJunction(program: Program, { kind, terms }: Junction, row: Row): Datum {
  const { fn } = program;
  const decides = (term: Datum): Expr => isTrue(kind === 'Or' ? term : { ...term, value: term.value.not() });
  const decided = fn.let(i32(0));
  const sawNull = fn.let(i32(0));
  let nullable = false;
  fn.block((done) => {
    for (const term of terms) {
      if (!isCheap(term, row)) fn.jumpIf(decided, done);
      const datum = compileExpression(program, term, row);
      fn.set(decided, decided.or(decides(datum)));
      if (datum.isNull) fn.set(sawNull, anyOf([sawNull, datum.isNull]));
      nullable ||= datum.isNull !== undefined;
    }
  });
  return boolean(kind === 'Or' ? decided : decided.not(), nullable ? sawNull.and(decided.not()) : undefined);
}

function compileCase(program: Program, { branches, otherwise, type }: Case, row: Row): Datum {
  const merge = new Merge(program, type);
  program.fn.block((done) => {
    for (const { when, result } of branches) {
      whenTrue(program, when, row, () => {
        merge.assign(compileExpression(program, result, row));
        program.fn.jump(done);
      });
    }
    merge.assign(compileExpression(program, otherwise, row));
  });
  return merge.result();
}

function compileCoalesce(program: Program, { args, type }: Call, row: Row): Datum {
  const { fn } = program;
  const merge = new Merge(program, type);
  fn.block((done) => {
    for (const arg of args) {
      const datum = compileExpression(program, arg, row);
      if (isAlwaysNull(datum)) continue;
      fn.if(datum.isNull?.not(), () => {
        merge.assign(assumeNotNull(datum));
        fn.jump(done);
      });
      if (!datum.isNull) return;
    }
    merge.assign(nullOf(type));
  });
  return merge.result();
}
