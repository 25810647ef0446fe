/** Aggregates that keep the values themselves. */
import { RiffleError } from '../../core/errors.js';
import { normalizeFloats } from '../../core/nested-codec.js';
import {
  arrayOf,
  BIGINT,
  BINARY,
  BOOLEAN,
  containsType,
  type DataType,
  INT,
  STRING,
  structOf,
} from '../../core/types.js';
import { compareValues, type Value, type ValueKey, valueKey } from '../../core/values.js';
import { constantAs, showingAs, showingDefaults } from '../arguments.js';
import { isAnsiInterval, isAtomic } from '../coercion.js';
import { field } from '../collection/structs.js';
import { defineAggregate, typesOf } from '../define.js';
import type { Accumulator, AggregateOptions } from '../definition.js';
import { murmur3 } from '../hash/murmur3.js';
import { doubleBits, floatBits } from '../hash/values.js';
import { ANY, fitArguments, mismatch, requireConstant, requireOrderable, sqlType, strictly } from '../parameters.js';
import { joinBytes } from '../string/bytes.js';
import { requireOneKey } from './percentiles.js';
import { collecting, over } from './support.js';

interface Tally {
  readonly value: Value;
  count: number;
}

type Tallies = Map<ValueKey, Tally>;

function tally(tallies: Tallies, value: Value, count: number): Tallies {
  const key = valueKey(value);
  const found = tallies.get(key);
  if (found) found.count += count;
  else tallies.set(key, { value: normalizeFloats(value), count });
  return tallies;
}

/** Counts each distinct value other than NULL. */
const tallying = (finish: (tallies: Tally[]) => Value): Accumulator<Tallies> => ({
  create: () => new Map(),
  add: (tallies, args) => (args[0] === null ? tallies : tally(tallies, args[0], 1)),
  merge(tallies, later) {
    for (const { value, count } of later.values()) tally(tallies, value, count);
    return tallies;
  },
  finish: (tallies) => finish([...tallies.values()]),
});

const collectList = defineAggregate({
  names: ['collect_list', 'array_agg'],
  parameters: ['value'],
  summary: 'An array of the values that are not NULL.',
  signatures: [{ args: [ANY], returns: ([type]) => arrayOf(type) }],
  nullable: false,
  orderSensitive: true,
  display: showingAs('collect_list'),
  implement: () =>
    collecting(
      (args) => args[0],
      (items) => items.slice(),
    ),
  examples: { [over('collect_list(x)', '2, 1, NULL, 2')]: '[2,1,2]' },
});

const collectSet = defineAggregate({
  names: ['collect_set'],
  parameters: ['value'],
  summary: 'An array of the distinct values that are not NULL.',
  resolve([{ type }]) {
    if (!containsType(type, ({ kind }) => kind === 'map')) return { args: [type], returns: arrayOf(type) };
    throw mismatch('UNSUPPORTED_INPUT_TYPE', 'collect_set cannot compare maps.');
  },
  nullable: false,
  implement: () => tallying((tallies) => tallies.map(({ value }) => value).sort(compareValues)),
  examples: { [over('collect_set(x)', '2, 1, NULL, 2')]: '[1,2]' },
});

function javaHashCode(type: DataType, value: Value): number {
  if (typeof value === 'string') return murmur3.bytes(Buffer.from(value), 42);
  if (typeof value === 'boolean') return value ? 1231 : 1237;
  if (type.kind === 'float') return floatBits(value as number);
  const bits = type.kind === 'double' ? doubleBits(value as number) : value;
  if (typeof bits === 'bigint') return Number(BigInt.asIntN(32, bits ^ (bits >> 32n)));
  return typeof bits === 'number' ? bits : 0;
}

/** Any tied value is a mode. Spark gives the one that comes first in its hash table, so this order follows that. */
function hashTableOrder(type: DataType, size: number): (left: Value, right: Value) => number {
  let capacity = 64;
  while (size > capacity * 0.7) capacity *= 2;
  const slotOf = (value: Value): number => murmur3.int(javaHashCode(type, value), 0) & (capacity - 1);
  return (left, right) => slotOf(left) - slotOf(right) || compareValues(left, right);
}

const mode = defineAggregate({
  names: ['mode'],
  parameters: ['value?', 'deterministic?'],
  summary: 'The most frequent value. A tie goes to the smallest if `deterministic`, or to the first WITHIN GROUP.',
  withinGroup: 'optional',
  display: ([value], _name, { args }) =>
    args[1]?.constant?.value === true ? `mode() WITHIN GROUP (ORDER BY ${value} DESC)` : `mode(${value ?? ''})`,
  resolve(args, context, { withinGroup }) {
    if (withinGroup.length > 0) requireOneKey('mode', withinGroup.length);
    if (args.length === 0) {
      throw new RiffleError('INVALID_WITHIN_GROUP_EXPRESSION.WITHIN_GROUP_MISSING', 'mode() needs WITHIN GROUP.');
    }
    if (withinGroup.length > 0 && args.length > 1) {
      throw new RiffleError('WRONG_NUM_ARGS.WITHOUT_SUGGESTION', 'mode takes no argument with WITHIN GROUP.');
    }
    const types = fitArguments('mode', args, [ANY, strictly(BOOLEAN)]);
    if (args[1]) constantAs('mode', args, 1, BOOLEAN, context);
    return { args: types, returns: types[0] };
  },
  implement({ args, returns }, _context, { withinGroup: [key] }) {
    const direction = key?.descending ? -1 : Number(key !== undefined || args[1]?.constant?.value === true);
    const byValue = (left: Value, right: Value): number => direction * compareValues(left, right);
    return tallying((tallies) => {
      if (tallies.length === 0) return null;
      const order = direction === 0 ? hashTableOrder(returns, tallies.length) : byValue;
      return tallies.reduce((best, next) =>
        (best.count - next.count || order(next.value, best.value)) < 0 ? next : best,
      ).value;
    });
  },
  examples: {
    [over('mode(x)', '0, 10, 10')]: '10',
    [over('mode() WITHIN GROUP (ORDER BY x DESC)', '1, 2, 3')]: '3',
  },
});

/** Orders rows of arguments by their last entries, which are the WITHIN GROUP keys. */
const keyOrder =
  (keys: AggregateOptions['withinGroup']) =>
  (left: readonly Value[], right: readonly Value[]): number => {
    for (const [index, { descending, nullsFirst }] of keys.entries()) {
      const [a, b] = [left[left.length - keys.length + index], right[right.length - keys.length + index]];
      const order = compareValues(a, b);
      if (order !== 0) return (a === null || b === null ? !nullsFirst : descending) ? -order : order;
    }
    return 0;
  };

const listagg = defineAggregate({
  names: ['listagg', 'string_agg'],
  parameters: ['value', 'delimiter?'],
  summary: 'Joins the strings or binary values that are not NULL, in the WITHIN GROUP order if there is one.',
  withinGroup: 'optional',
  orderSensitive: true,
  display: (args) => showingDefaults(2, 'NULL')(args, 'listagg'),
  resolve(args, _context, { withinGroup }) {
    const own = args.slice(0, args.length - withinGroup.length);
    const [value, delimiter] = fitArguments('listagg', own, [[STRING, BINARY]]);
    if (delimiter) requireConstant('listagg', own, 1);
    if (delimiter && own[1].type.kind !== 'void' && delimiter.kind !== value.kind) {
      throw mismatch('DATA_DIFF_TYPES', 'The value and the delimiter of listagg must both be STRING or both BINARY.');
    }
    const keys = typesOf({ args: args.slice(own.length) }).map((type) => requireOrderable('listagg', type));
    return { args: [...own.map(() => value), ...keys], returns: value };
  },
  implement({ args, returns }, _context, { withinGroup }): Accumulator {
    const delimiter = args.length - withinGroup.length > 1 ? args[1].constant?.value : null;
    const join = (items: readonly Value[]): Value => {
      if (items.length === 0) return null;
      if (returns.kind === 'string') return items.join((delimiter as string | null) ?? '');
      return joinBytes(items as Uint8Array[], (delimiter as Uint8Array | null) ?? undefined);
    };
    if (withinGroup.length === 0) return collecting((row) => row[0], join);
    return collecting(
      (row) => row.slice(),
      (rows) => join(rows.toSorted(keyOrder(withinGroup)).map((row) => row[0])),
    );
  },
  examples: { [over("listagg(x, ', ') WITHIN GROUP (ORDER BY x DESC)", "'a', 'c', NULL, 'b'")]: 'c, b, a' },
});

const approxTopK = defineAggregate({
  names: ['approx_top_k'],
  parameters: ['value', 'k?', 'maxItemsTracked?'],
  summary: 'The k (by default 5) most frequent values, NULL too, as structs of `item` and `count`. Here it is exact.',
  resolve(args, context) {
    const types = fitArguments('approx_top_k', args, [ANY, INT]);
    const [{ kind }] = types;
    if (!isAtomic(types[0]) || kind === 'binary' || kind === 'time' || isAnsiInterval(types[0])) {
      throw mismatch(
        'TYPE_CHECK_FAILURE_WITH_HINT',
        `approx_top_k does not count values of type ${sqlType(types[0])}.`,
      );
    }
    const [k = 5, tracked = 10_000] = args.slice(1).map((_, at) => {
      if (requireConstant('approx_top_k', args, at + 1) !== null)
        return constantAs('approx_top_k', args, at + 1, INT, context) as number;
      throw new RiffleError('APPROX_TOP_K_NULL_ARG', `Argument ${at + 2} of approx_top_k must not be NULL.`);
    });
    if (k <= 0) throw new RiffleError('APPROX_TOP_K_NON_POSITIVE_ARG', `The k of approx_top_k cannot be ${k}.`);
    if (tracked < k) {
      throw new RiffleError('APPROX_TOP_K_MAX_ITEMS_TRACKED_LESS_THAN_K', 'approx_top_k must track at least k items.');
    }
    return { args: types, returns: arrayOf(structOf([field('item', types[0]), field('count', BIGINT, false)])) };
  },
  nullable: false,
  display: showingDefaults(3, '5', '10000'),
  implement({ args }): Accumulator<Tallies> {
    const top = tallying((tallies) =>
      tallies
        .sort((left, right) => right.count - left.count || compareValues(left.value, right.value))
        .slice(0, (args[1]?.constant?.value as number | undefined) ?? 5)
        .map(({ value, count }) => [value, BigInt(count)]),
    );
    return { ...top, add: (tallies, [value]) => tally(tallies, value, 1) };
  },
  examples: { [over('approx_top_k(x, 1)', '1, 2, 2')]: '[{"item":2,"count":2}]' },
});

export const collectingAggregates = [collectList, collectSet, mode, approxTopK, listagg];
