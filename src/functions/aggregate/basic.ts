/** Aggregates that count rows, or pick or fold values without arithmetic. */
import { RiffleError } from '../../core/errors.js';
import { BIGINT, BOOLEAN } from '../../core/types.js';
import { compareValues, type Value } from '../../core/values.js';
import { showingAs } from '../arguments.js';
import { defineAggregate, firstType, typesOf } from '../define.js';
import type { Accumulator, AggregateFunction } from '../definition.js';
import { ANY, INTEGRAL, NUMERIC, requireOrderable } from '../parameters.js';
import { over, reducing } from './support.js';

const counting = (counts: (args: readonly Value[]) => boolean): Accumulator<number> => ({
  create: () => 0,
  add: (count, args) => (counts(args) ? count + 1 : count),
  merge: (count, later) => count + later,
  finish: (count) => BigInt(count),
});

const countPresent = (): Accumulator<number> => counting((args) => !args.includes(null));

const counts = [
  defineAggregate({
    names: ['count'],
    parameters: ['value', '...values'],
    summary: 'The number of rows in which no argument is NULL. `count(*)` counts every row.',
    signatures: [{ args: [ANY], returns: BIGINT }],
    nullable: false,
    implement: countPresent,
    examples: { [over('count(*), count(x), count(DISTINCT x)', '5, 5, NULL')]: '3\t2\t1' },
  }),
  defineAggregate({
    names: ['count_if'],
    parameters: ['condition'],
    summary: 'The number of rows for which the condition is true.',
    signatures: [{ args: [BOOLEAN], returns: BIGINT }],
    nullable: false,
    implement: () => counting((args) => args[0] === true),
    examples: { [over('count_if(x > 1)', '1, 2, 3, NULL')]: '2' },
  }),
  defineAggregate({
    names: ['regr_count'],
    parameters: ['y', 'x'],
    summary: 'The number of pairs in which neither number is NULL.',
    signatures: [{ args: [NUMERIC], returns: BIGINT }],
    nullable: false,
    implement: countPresent,
    examples: { [over('regr_count(y, x)', '(1, 2), (2, NULL)')]: '1' },
  }),
];

const extreme = (name: string, word: string, sign: number, example: string): AggregateFunction =>
  defineAggregate({
    names: [name],
    parameters: ['value'],
    summary: `The ${word} value.`,
    resolve: (args) => ({ args: typesOf({ args }), returns: requireOrderable(name, args[0].type) }),
    implement: () => reducing((best, next) => (compareValues(next, best) * sign > 0 ? next : best)),
    examples: { [over(`${name}(x)`, '2, 7, NULL, 4')]: example },
  });

type Keyed = readonly [value: Value, key: Value] | null;

function extremeBy(name: string, word: string, sign: number, example: string): AggregateFunction {
  const beats = (key: Value, best: Keyed): boolean =>
    key !== null && (best === null || compareValues(key, best[1]) * sign >= 0);
  return defineAggregate({
    names: [name],
    parameters: ['value', 'key'],
    summary: `The value from the row with the ${word} key.`,
    resolve(args) {
      requireOrderable(name, args[1].type);
      return { args: typesOf({ args }), returns: args[0].type };
    },
    implement: (): Accumulator<Keyed> => ({
      create: () => null,
      add: (best, args) => (beats(args[1], best) ? [args[0], args[1]] : best),
      merge: (best, later) => (later && beats(later[1], best) ? later : best),
      finish: (best) => best?.[0] ?? null,
    }),
    examples: { [over(`${name}(x, y)`, "('a', 10), ('b', 50), ('c', 20)")]: example },
  });
}

type Picked = readonly [Value] | null;

function positional(names: string[], summary: string, keepsFirst: boolean, example: string): AggregateFunction {
  const [name] = names;
  return defineAggregate({
    names,
    parameters: ['value', 'ignoreNulls?'],
    summary,
    acceptsIgnoreNulls: true,
    orderSensitive: true,
    display: (args, nameUsed) => showingAs(nameUsed, 1)(args),
    resolve(args) {
      if (args.length > 1 && typeof args[1].constant?.value !== 'boolean') {
        throw new RiffleError('INVALID_PARAMETER_VALUE.BOOLEAN', `Argument 2 of ${name} must be TRUE or FALSE.`);
      }
      return { args: typesOf({ args }), returns: args[0].type };
    },
    implement({ args }, _context, options): Accumulator<Picked> {
      const skipsNulls = options.ignoreNulls || args[1]?.constant?.value === true;
      return {
        create: () => null,
        add: (picked, row) => ((keepsFirst && picked) || (skipsNulls && row[0] === null) ? picked : [row[0]]),
        merge: (picked, later) => (keepsFirst ? (picked ?? later) : (later ?? picked)),
        finish: (picked) => picked?.[0] ?? null,
      };
    },
    examples: { [over(`${name}(x), ${name}(x, true)`, 'NULL, 5, 20, NULL')]: example },
  });
}

const logical = (names: string[], word: string, decisive: boolean): AggregateFunction =>
  defineAggregate({
    names,
    parameters: ['condition'],
    summary: `Whether ${word} value is true.`,
    signatures: [{ args: [BOOLEAN], returns: BOOLEAN }],
    implement: () => reducing<boolean>((left, right) => (left === decisive ? left : right)),
    examples: { [over(`${names[0]}(x)`, '(true), (false), (NULL)')]: String(decisive) },
  });

/** Each operator works on two numbers or on two bigints alike, which TypeScript cannot be told. */
const bitwise = (word: string, combine: (left: number, right: number) => number, example: string): AggregateFunction =>
  defineAggregate({
    names: [`bit_${word.toLowerCase()}`],
    parameters: ['integer'],
    summary: `The bitwise ${word} of all values.`,
    signatures: [{ args: [INTEGRAL], returns: firstType }],
    implement: () => reducing(combine),
    examples: { [over(`bit_${word.toLowerCase()}(x)`, '3, 5')]: example },
  });

export const basicAggregates = [
  ...counts,
  extreme('min', 'smallest', -1, '2'),
  extreme('max', 'largest', 1, '7'),
  extremeBy('min_by', 'smallest', -1, 'a'),
  extremeBy('max_by', 'largest', 1, 'b'),
  positional(['first', 'first_value'], 'The first value, or the first that is not NULL.', true, 'NULL\t5'),
  positional(['last', 'last_value'], 'The last value, or the last that is not NULL.', false, 'NULL\t20'),
  positional(['any_value'], 'Some value of the group, or some value that is not NULL.', true, 'NULL\t5'),
  logical(['bool_and', 'every'], 'every', false),
  logical(['bool_or', 'any', 'some'], 'any', true),
  bitwise('AND', (left, right) => left & right, '1'),
  bitwise('OR', (left, right) => left | right, '7'),
  bitwise('XOR', (left, right) => left ^ right, '6'),
];
