import { BOOLEAN, type DataType, DOUBLE, FLOAT } from '../../core/types.js';
import { compareValues, type Value } from '../../core/values.js';
import { comparisonType } from '../coercion.js';
import { defineScalar } from '../define.js';
import type { Argument, ScalarFunction } from '../definition.js';
import { callText, infix } from '../display.js';
import { ANY, requireOrderable } from '../parameters.js';
import { differentOperands } from './numeric-types.js';

/** The type in which two operands are compared. */
export function requireComparable(operator: string, [left, right]: readonly Argument[]): DataType {
  const type = comparisonType(left, right);
  if (!type) throw differentOperands(operator, left.type, right.type);
  return requireOrderable(operator, type);
}

const areEqual = (left: Value, right: Value): boolean => left === right || compareValues(left, right) === 0;

function comparison(
  names: readonly string[],
  summary: string,
  evaluate: (left: Value, right: Value) => boolean,
  examples: Record<string, string>,
): ScalarFunction {
  const nullSafe = names[0] === '<=>';
  return defineScalar({
    names,
    parameters: ['left', 'right'],
    summary,
    resolve: (args) => {
      const type = requireComparable(names[0], args);
      return { args: [type, type], returns: BOOLEAN };
    },
    nullOnNull: !nullSafe,
    nullable: nullSafe ? false : undefined,
    canRaise: false,
    evaluate,
    display: (args, name) => (name === 'equal_null' ? callText(name, args) : infix(names[0])(args, name)),
    examples,
  });
}

const nullTest = (name: string, wanted: boolean): ScalarFunction =>
  defineScalar({
    names: [name],
    parameters: ['value'],
    summary: `Whether the value is ${wanted ? '' : 'not '}NULL.`,
    signatures: [{ args: [ANY], returns: BOOLEAN }],
    nullOnNull: false,
    nullable: false,
    canRaise: false,
    evaluate: (value: Value) => (value === null) === wanted,
    display: ([value]) => `(${value} IS ${wanted ? '' : 'NOT '}NULL)`,
    examples: { [`${name}(NULL)`]: String(wanted), [`${name}(0)`]: String(!wanted) },
  });

export const predicateFunctions: readonly ScalarFunction[] = [
  comparison(['=', '=='], 'Whether two values are equal. NaN equals NaN.', areEqual, {
    "1 = '1'": 'true',
    '1 = NULL': 'NULL',
  }),
  comparison(['<=>', 'equal_null'], 'Equality in which NULL equals NULL and nothing else.', areEqual, {
    'NULL <=> NULL': 'true',
    'equal_null(1, NULL)': 'false',
  }),
  comparison(['<'], 'Whether the left value comes first.', (left, right) => compareValues(left, right) < 0, {
    "'B' < 'a'": 'true',
  }),
  comparison(
    ['<='],
    'Whether the left value comes first or is equal.',
    (left, right) => compareValues(left, right) <= 0,
    {
      '1.0 <= 1': 'true',
    },
  ),
  comparison(
    ['>'],
    'Whether the left value comes last. NaN is the largest number.',
    (left, right) => compareValues(left, right) > 0,
    {
      "double('NaN') > double('inf')": 'true',
    },
  ),
  comparison(
    ['>='],
    'Whether the left value comes last or is equal.',
    (left, right) => compareValues(left, right) >= 0,
    {
      'array(1) >= array(1, 0)': 'false',
    },
  ),
  defineScalar({
    names: ['not', '!'],
    parameters: ['condition'],
    summary: 'The opposite truth value.',
    signatures: [{ args: [BOOLEAN], returns: BOOLEAN }],
    canRaise: false,
    evaluate: (condition: boolean) => !condition,
    display: ([condition]) => `(NOT ${condition})`,
    examples: { 'NOT true': 'false', 'NOT NULL': 'NULL' },
  }),
  nullTest('isnull', true),
  nullTest('isnotnull', false),
  defineScalar({
    names: ['isnan'],
    parameters: ['value'],
    summary: 'Whether the value is NaN. False for NULL.',
    signatures: [{ args: [[DOUBLE, FLOAT]], returns: BOOLEAN }],
    nullOnNull: false,
    nullable: false,
    canRaise: false,
    evaluate: Number.isNaN,
    examples: { 'isnan(sqrt(-1))': 'true', 'isnan(NULL)': 'false' },
  }),
];
