/** Random tables of awkward values, as SQL that both Riffle and DuckDB read. */
import type { Random } from './random.js';

/** Sums of these doubles are exact, so the order of adding does not show. */
const VALUES = {
  small: ['0', '1', '2', '3', '-1', '7'],
  int: ['0', '1', '2', '-2147483648', '2147483647', '65536'],
  big: ['0', '1', '-1', '-9223372036854775808', '9223372036854775807', '4294967296'],
  double: ['0.0', '-0.0', '1.5', '-2.25', '3.0', 'NaN', 'Infinity', '-Infinity'],
  decimal: ['0.00', '1.00', '-0.01', '2.50', '9999999.99'],
  string: [
    '',
    'a',
    'A',
    'ab',
    'é',
    'ｚ',
    '😀',
    'a text longer than sixteen bytes',
    'a text longer than sixteen bytes!',
  ],
  date: ['1970-01-01', '1969-12-31', '2024-02-29', '9999-12-31'],
  boolean: ['true', 'false'],
};

export type Type = keyof typeof VALUES;
export const TYPES = Object.keys(VALUES) as Type[];
export const TABLE_NAMES = ['x', 'y', 'z'];

const SQL_TYPES = { small: 'INT', big: 'BIGINT', decimal: 'DECIMAL(9, 2)' };

const typed = (text: string, type: Type) => `CAST(${text} AS ${SQL_TYPES[type] ?? type.toUpperCase()})`;

export const constantOf = (type: Type, random: Random) => typed(`'${random.pick(...VALUES[type])}'`, type);

/** A column of each type, named `a_small` and so on. Some have no NULL, and some a narrow range of values. */
export function tableQuery(random: Random, isLarge: boolean): string {
  const columns = TYPES.map((type) => {
    const usual = random.oneIn(3) ? random.some(1, 3, () => random.pick(...VALUES[type])) : VALUES[type];
    const spread = isLarge && !['date', 'boolean'].includes(type) ? random.pick(0, 20, 200) : 0;
    const values = [...usual, ...Array.from({ length: spread }, (_, at) => String(at))];
    const nullEvery = random.pick(0, 2, 6, 6);
    return () => typed(nullEvery && random.oneIn(nullEvery) ? 'NULL' : `'${random.pick(...values)}'`, type);
  });
  const count = isLarge ? random.pick(20, 150, 300) : random.pick(0, 1, 3, 6, 10, 10, 16, 16, 30);
  const rows = Array.from({ length: Math.max(count, 1) }, () => `(${columns.map((value) => value()).join(', ')})`);
  return `SELECT * FROM (VALUES ${rows.join(', ')}) v(${TYPES.map((type) => `a_${type}`).join(', ')}) LIMIT ${count}`;
}
