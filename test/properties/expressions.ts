/** Random expressions that mean the same in Riffle and DuckDB, and cannot raise. */
import type { Random } from './random.js';
import { constantOf, TYPES, type Type } from './tables.js';

export interface Term {
  readonly sql: string;
  readonly type: Type;
  readonly isInexact?: boolean;
}

/** Small numbers most often, since they match each other most often. */
export const anyType = (random: Random) => random.pick<Type>('small', 'small', 'small', ...TYPES);

export function columnOf(type: Type, columns: Term[], random: Random): string {
  const fitting = columns.filter((column) => column.type === type);
  return fitting.length > 0 ? random.pick(...fitting).sql : constantOf(type, random);
}

export function valueOfType(type: Type, columns: Term[], random: Random): string {
  const column = () => columnOf(type, columns, random);
  const operand = () => (random.oneIn(2) ? column() : constantOf(type, random));
  if (!random.oneIn(4)) return column();
  const own = {
    small: () => `(${column()} ${random.pick('+', '-')} ${operand()})`,
    decimal: () => `(${column()} + ${operand()})`,
    double: () => `(- ${column()})`,
    string: () => `(${column()} || ${operand()})`,
    big: () => `CAST(${columnOf('int', columns, random)} AS BIGINT)`,
  };
  return random.either(
    own[type] ?? column,
    () => `coalesce(${column()}, ${operand()})`,
    () => `CASE WHEN ${testOf(columns, columns, random)} THEN ${operand()} END`,
  );
}

export function termOf(columns: Term[], random: Random): Term {
  const { type } = random.pick(...columns);
  return { sql: valueOfType(type, columns, random), type };
}

/** A type that both lists have, if there is one. */
export function sharedType(left: Term[], right: Term[], random: Random): Type {
  const shared = left.filter(({ type }) => right.some((other) => other.type === type));
  return shared.some(({ type }) => type === 'small') && random.oneIn(2)
    ? 'small'
    : random.pick(...(shared.length > 0 ? shared : left)).type;
}

const COMPARISONS = ['=', '<>', '<', '<=', '>', '>=', 'IS NOT DISTINCT FROM', 'IS DISTINCT FROM'];

export function comparisonOf(left: Term[], right: Term[], random: Random, test = random.pick(...COMPARISONS)): string {
  const type = sharedType(left, right, random);
  return `(${valueOfType(type, left, random)} ${test} ${valueOfType(type, right, random)})`;
}

export function testOf(left: Term[], right: Term[], random: Random): string {
  const { sql, type } = random.pick(...left);
  const constant = () => constantOf(type, random);
  return random.either(
    () => comparisonOf(left, right, random),
    () => `(${sql} ${random.pick(...COMPARISONS)} ${constant()})`,
    () => `(${sql} ${random.pick(...COMPARISONS)} ${constant()})`,
    () => `(${sql} IS ${random.pick('', 'NOT ')}NULL)`,
    () => `(${sql} ${random.pick('', 'NOT ')}IN (${random.some(1, 3, constant)}${random.oneIn(5) ? ', NULL' : ''}))`,
    () => `(${sql} BETWEEN ${constant()} AND ${constant()})`,
  );
}

export function combined(test: () => string, random: Random): string {
  if (!random.oneIn(3)) return test();
  return `(${random.pick('', '', 'NOT ')}(${combined(test, random)} ${random.pick('AND', 'OR', 'OR')} ${test()}))`;
}

/** Without its FILTER or OVER. */
export function aggregateOf(columns: Term[], random: Random, allowsDistinct: boolean): Term {
  const { sql, type } = termOf(columns, random);
  const distinct = allowsDistinct && random.oneIn(3) ? 'DISTINCT ' : '';
  const sums = {
    small: { sql: `sum(${distinct}${sql})`, type: 'small' },
    int: { sql: `sum(${distinct}${sql})`, type: 'big' },
    big: { sql: `sum(${distinct}${sql} % 1000)`, type: 'big' },
    double: { sql: `sum(${distinct}${sql})`, type },
    decimal: { sql: `sum(${distinct}${sql})`, type },
    boolean: { sql: `${random.pick('bool_and', 'bool_or')}(${sql})`, type },
  };
  const extreme = { sql: `${random.pick('min', 'max')}(${sql})`, type };
  const count: Term = { sql: random.oneIn(3) ? 'count(*)' : `count(${distinct}${sql})`, type: 'small' };
  if (type === 'small' && random.oneIn(3)) {
    return { sql: `${random.pick('avg', 'median', 'var_pop')}(${sql})`, type: 'double', isInexact: true };
  }
  return random.pick(sums[type] ?? extreme, sums[type] ?? count, extreme, count);
}

/** In whole eighths, so that the last digits do not count. */
export const exactly = (term: Term): Term =>
  term.isInexact ? { sql: `CAST(floor(${term.sql} * 8 + 0.00317) AS BIGINT)`, type: 'small' } : term;

export const sortKey = (sql: string, random: Random) =>
  `${sql} ${random.pick('ASC', 'DESC')} NULLS ${random.pick('FIRST', 'LAST')}`;

/** Rows that tie in this order are alike, so it does not matter which comes first. */
export function totalOrder(columns: Term[], random: Random): string {
  return [random.pick(...columns), ...columns].map(({ sql }) => sortKey(sql, random)).join(', ');
}

function boundsOf(random: Random, offsets: number[]): string {
  const places = [-Infinity, ...offsets, Infinity];
  const start = random.below(places.length - 1);
  const end = Math.max(1, start + random.below(places.length - start));
  const text = (place: number) => {
    const distance = Number.isFinite(place) ? Math.abs(place) : 'UNBOUNDED';
    return place === 0 ? 'CURRENT ROW' : `${distance} ${place < 0 ? 'PRECEDING' : 'FOLLOWING'}`;
  };
  return `BETWEEN ${text(places[start])} AND ${text(places[end])}`;
}

export function windowOf(columns: Term[], random: Random): Term {
  const keys = random.some(0, 2, () => random.pick(...columns).sql);
  const over = (rest: string) => `OVER (${keys.length > 0 ? `PARTITION BY ${keys}` : ''} ${rest})`;
  const total = `ORDER BY ${totalOrder(columns, random)}`;
  const key = random.pick(...columns);
  const tied = `ORDER BY ${sortKey(key.sql, random)}`;
  const offsets = [-3, -1, 0, 1, 2];
  const rows = `${total} ROWS ${boundsOf(random, offsets)}`;
  const range = `${tied} RANGE ${boundsOf(random, ['small', 'decimal'].includes(key.type) ? offsets : [0])}`;
  const { sql, type } = random.pick(...columns);
  const value = `${sql}${random.oneIn(3) ? ' IGNORE NULLS' : ''}`;
  const framed = (): Term => {
    const aggregate = aggregateOf(columns, random, false);
    const frame = aggregate.sql.startsWith('median') ? '' : random.pick('', tied, rows, rows, range, range);
    return exactly({ ...aggregate, sql: `${aggregate.sql} ${over(frame)}` });
  };
  return random.either<Term>(
    framed,
    framed,
    framed,
    () => ({ sql: `${random.pick('rank', 'dense_rank')}() ${over(tied)}`, type: 'small' }),
    () => ({ sql: `${random.pick('row_number()', 'ntile(3)')} ${over(total)}`, type: 'small' }),
    () => ({
      sql: `${random.pick('lag', 'lead')}(${sql}, ${random.below(3)}, ${constantOf(type, random)}) ${over(total)}`,
      type,
    }),
    () => ({ sql: `${random.pick('lag', 'lead')}(${value}) ${over(total)}`, type }),
    () => ({ sql: `${random.pick('first_value', 'last_value')}(${value}) ${over(rows)}`, type }),
    () => ({ sql: `nth_value(${sql}, 2) ${over(rows)}`, type }),
  );
}
