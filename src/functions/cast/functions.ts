import {
  BIGINT,
  BINARY,
  BOOLEAN,
  DATE,
  type DataType,
  DOUBLE,
  decimal,
  FLOAT,
  INT,
  SMALLINT,
  STRING,
  TIME,
  TIMESTAMP,
  TINYINT,
  typeName,
} from '../../core/types.js';
import { defineScalar, type Family } from '../define.js';
import type { ScalarFunction } from '../definition.js';
import { ANY, sqlType } from '../parameters.js';
import { unchanged } from './conversion.js';
import { checkCast } from './index.js';

/** The work is done by the cast of the argument, so the call itself passes its value on. */
const castFunction = (type: DataType, argument: string, result: string): ScalarFunction =>
  defineScalar({
    names: [type.kind],
    parameters: ['value'],
    summary: `The value cast to ${sqlType(type)}.`,
    resolve: ([value]) => {
      checkCast(value.type, type);
      return { args: [type], returns: type };
    },
    canRaise: false,
    evaluate: unchanged,
    display: ([value]) => value,
    examples: { [`${type.kind}(${argument})`]: result },
  });

export const conversionFunctions: Family = {
  title: 'Types and casts',
  functions: [
    castFunction(BOOLEAN, "'yes'", 'true'),
    castFunction(TINYINT, '-1.9', '-1'),
    castFunction(SMALLINT, "' 12 '", '12'),
    castFunction(INT, '2.7D', '2'),
    castFunction(BIGINT, 'true', '1'),
    castFunction(FLOAT, '1 / 3', '0.33333334'),
    castFunction(DOUBLE, "'1e7'", '1.0E7'),
    castFunction(decimal(10, 0), '2.5', '3'),
    castFunction(STRING, 'array(1, NULL)', '[1, null]'),
    castFunction(BINARY, "'abc'", 'abc'),
    castFunction(DATE, "'2024-2-9'", '2024-02-09'),
    castFunction(TIME, "'1:30 pm'", '13:30:00'),
    castFunction(TIMESTAMP, "'2024-02-09T10:30'", '2024-02-09 10:30:00'),
    defineScalar({
      names: ['typeof'],
      parameters: ['value'],
      summary: "The name of the value's type. The value is not computed.",
      signatures: [{ args: [ANY], returns: STRING }],
      lazy: true,
      nullable: false,
      canRaise: false,
      implement:
        ({ args }) =>
        () =>
          typeName(args[0].type),
      examples: { 'typeof(1.50)': 'decimal(3,2)', 'typeof(array(1L))': 'array<bigint>' },
    }),
  ],
};
