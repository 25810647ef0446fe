import { BOOLEAN, type DataType, DOUBLE, FLOAT, INT } from '../../core/types.js';
import { compareValues, type Value } from '../../core/values.js';
import { castCanRaise, caster } from '../cast/index.js';
import { commonType, commonTypeWithoutStrings } from '../coercion.js';
import { defineScalar, type Family, typesOf } from '../define.js';
import type { Argument, Resolution, ScalarFunction, Thunk } from '../definition.js';
import { fitArguments, requireCommonType, requireOrderable, strictly } from '../parameters.js';
import { requireComparable } from './predicates.js';

/** For a function whose result is NULL only when every argument is. */
function resolveFirstPresent(name: string, args: readonly Argument[], find = commonType): Resolution {
  const type = requireCommonType(name, typesOf({ args }), find);
  return { args: args.map(() => type), returns: type, nullable: args.every(({ nullable }) => nullable) };
}

function resolveChoice(name: string, test: DataType, results: readonly Argument[]): Resolution {
  const type = requireCommonType(name, typesOf({ args: results }));
  return { args: [test, type, type], returns: type, nullable: results.some(({ nullable }) => nullable) };
}

function firstPresent(...values: Thunk[]): Value {
  for (const compute of values) {
    const value = compute();
    if (value !== null) return value;
  }
  return null;
}

const extreme = (name: string, sign: 1 | -1, examples: Record<string, string>): ScalarFunction =>
  defineScalar({
    names: [name],
    parameters: ['first', 'second', '...others'],
    summary: `The ${name} of the values that are not NULL.`,
    resolve: (args) => {
      const resolution = resolveFirstPresent(name, args, commonTypeWithoutStrings);
      requireOrderable(name, resolution.returns);
      return resolution;
    },
    nullOnNull: false,
    canRaise: false,
    evaluate: (...values: Value[]) => {
      let best: Value = null;
      for (const value of values)
        if (value !== null && (best === null || sign * compareValues(value, best) > 0)) best = value;
      return best;
    },
    examples,
  });

const ZERO: Argument = { type: INT, nullable: false, literal: true, constant: { value: 0 } };

/** The result keeps the first argument's type, so the casts for the comparison are made here. */
function nullWhenEqual(
  name: string,
  parameters: readonly string[],
  summary: string,
  examples: Record<string, string>,
): ScalarFunction {
  const operands = ([value, other = ZERO]: readonly Argument[]): Argument[] => [value, other];
  return defineScalar({
    names: [name],
    parameters,
    summary,
    resolve: (args) => {
      requireComparable(name, operands(args));
      return { args: typesOf({ args }), returns: args[0].type, nullable: true };
    },
    nullOnNull: false,
    canRaise: ({ args }) =>
      operands(args).some(({ type }) => castCanRaise(type, requireComparable(name, operands(args)))),
    implement: ({ args }, context) => {
      const common = requireComparable(name, operands(args));
      const [castValue, castOther] = operands(args).map(({ type }) => caster(type, common, context));
      return (value: Value, other: Value = 0) =>
        value !== null && other !== null && compareValues(castValue(value), castOther(other)) === 0 ? null : value;
    },
    examples,
  });
}

export const conditionalFunctions: Family = {
  title: 'Conditional',
  functions: [
    defineScalar({
      names: ['coalesce'],
      parameters: ['value', '...others'],
      summary: 'The first value that is not NULL. Later ones are not computed.',
      resolve: (args) => resolveFirstPresent('coalesce', args),
      lazy: true,
      canRaise: false,
      evaluate: firstPresent,
      examples: { 'coalesce(NULL, 1, 2.5)': '1.0' },
    }),
    defineScalar({
      names: ['nvl', 'ifnull'],
      parameters: ['value', 'fallback'],
      summary: 'The value, or the fallback if it is NULL.',
      resolve: (args) => resolveFirstPresent('nvl', args),
      lazy: true,
      canRaise: false,
      evaluate: firstPresent,
      examples: { "nvl(NULL, 'none')": 'none' },
    }),
    defineScalar({
      names: ['nvl2'],
      parameters: ['value', 'ifPresent', 'ifNull'],
      summary: 'The second argument if the first is not NULL, and otherwise the third.',
      resolve: ([value, ...results]) => resolveChoice('nvl2', value.type, results),
      lazy: true,
      canRaise: false,
      evaluate: (value: Thunk, ifPresent: Thunk, ifNull: Thunk) => (value() === null ? ifNull() : ifPresent()),
      examples: { "nvl2(0, 'some', 'none')": 'some' },
    }),
    defineScalar({
      names: ['if'],
      parameters: ['condition', 'ifTrue', 'otherwise'],
      summary: 'The second argument if the condition is true, and otherwise the third.',
      resolve: ([condition, ...results]) =>
        resolveChoice('if', fitArguments('if', [condition], [strictly(BOOLEAN)])[0], results),
      lazy: true,
      canRaise: false,
      evaluate: (condition: Thunk, ifTrue: Thunk, otherwise: Thunk) => (condition() ? ifTrue() : otherwise()),
      display: (args) => `(IF(${args.join(', ')}))`,
      examples: { "if(1 < 2, 'yes', 'no')": 'yes', "if(NULL, 'yes', 'no')": 'no' },
    }),
    nullWhenEqual('nullif', ['value', 'other'], 'NULL if the two are equal, and otherwise the first.', {
      'nullif(2, 2.0)': 'NULL',
      'nullif(2, 3)': '2',
    }),
    nullWhenEqual('nullifzero', ['value'], 'NULL for zero, and otherwise the value.', { 'nullifzero(0.0)': 'NULL' }),
    defineScalar({
      names: ['zeroifnull'],
      parameters: ['value'],
      summary: 'Zero for NULL, and otherwise the value.',
      resolve: (args) => {
        const type = requireCommonType('zeroifnull', [args[0].type, INT]);
        return { args: [type], returns: type, nullable: false };
      },
      nullOnNull: false,
      canRaise: false,
      implement: ({ returns }, context) => {
        const zero = caster(INT, returns, context)(0);
        return (value: Value) => value ?? zero;
      },
      examples: { 'zeroifnull(NULL)': '0' },
    }),
    defineScalar({
      names: ['nanvl'],
      parameters: ['value', 'fallback'],
      summary: 'The value, or the fallback if it is NaN.',
      resolve: (args) => {
        fitArguments('nanvl', args, [[DOUBLE, FLOAT]]);
        const type = args[0].type.kind === 'float' && ['float', 'void'].includes(args[1].type.kind) ? FLOAT : DOUBLE;
        return { args: [type, type], returns: type, nullable: args.some(({ nullable }) => nullable) };
      },
      lazy: true,
      canRaise: false,
      evaluate: (compute: Thunk, fallback: Thunk) => {
        const value = compute();
        return Number.isNaN(value) ? fallback() : value;
      },
      examples: { 'nanvl(sqrt(-1), 0)': '0.0' },
    }),
    extreme('greatest', 1, { 'greatest(1, NULL, 3)': '3' }),
    extreme('least', -1, { "least('b', 'a', NULL)": 'a' }),
  ],
};
