/** Names, types and values as Spark SQL text. Whatever they hold, each stays one name, type or value. */
import { decimalText, digitCount } from '../../core/decimals.js';
import { quoteName } from '../../core/errors.js';
import { dateText, dayTimeSql, timestampText, timeText, yearMonthSql } from '../../core/time/print.js';
import { type DataType, type Field, typeName } from '../../core/types.js';
import type { IntervalValue, MapValue, Value } from '../../core/values.js';

/** Words that could be read as syntax where the printer puts a name. */
const KEYWORDS = new Set(
  `ALL AND ANTI ANY AS ASC BETWEEN BOTH BY CASE CAST CLUSTER COLLATE CROSS CUBE CURRENT DESC DISTINCT DISTRIBUTE DIV ELSE
  END ESCAPE EXCEPT EXISTS FALSE FILTER FOR FROM FULL GROUP GROUPING HAVING IDENTIFIER IGNORE ILIKE IN INNER INTERSECT
  INTERVAL INTO IS JOIN LATERAL LEADING LEFT LIKE LIMIT MINUS NATURAL NOT NULL NULLS OFFSET ON OR ORDER OUTER OVER
  PARTITION PIVOT RANGE RECURSIVE REGEXP RESPECT RIGHT RLIKE ROLLUP ROWS SELECT SEMI SOME SORT STREAM TABLE TABLESAMPLE
  THEN TRAILING TRUE UNBOUNDED UNION UNKNOWN UNPIVOT USING VALUES VIEW WHEN WHERE WINDOW WITH WITHIN`.split(/\s+/),
);

export const isWord = (text: string): boolean => /^[A-Za-z_]\w*$/.test(text);

export const nameSql = (name: string): string =>
  isWord(name) && !KEYWORDS.has(name.toUpperCase()) ? name : quoteName(name);
export const pathSql = (parts: readonly string[]): string => parts.map(nameSql).join('.');
export const namesSql = (names: readonly string[]): string => names.map(nameSql).join(', ');

/** `${` is escaped too, since Spark would put a variable in its place. */
export function stringSql(text: string): string {
  const escaped = text.replace(/['\\]|\p{Cc}|\$(?=\{)/gu, (found) =>
    found === "'" || found === '\\' ? `\\${found}` : `\\u${found.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  return `'${escaped}'`;
}

export function typeSql(type: DataType): string {
  if (type.kind === 'array') return `ARRAY<${typeSql(type.element)}>`;
  if (type.kind === 'map') return `MAP<${typeSql(type.key)}, ${typeSql(type.value)}>`;
  if (type.kind !== 'struct') return typeName(type).toUpperCase();
  // The space keeps an empty struct from being the operator <>.
  return `STRUCT<${type.fields.map((field) => `${nameSql(field.name)}: ${typeSql(field.type)}`).join(', ') || ' '}>`;
}

export const schemaSql = (fields: readonly Field[]): string =>
  fields
    .map(({ name, type, nullable }) => `${quoteName(name)} ${typeSql(type)}${nullable ? '' : ' NOT NULL'}`)
    .join(', ');

const cast = (text: string, type: DataType): string => `CAST(${text} AS ${typeSql(type)})`;

const SUFFIXES = { tinyint: 'Y', smallint: 'S', int: '', bigint: 'L', float: 'F', double: 'D' } as const;

/** Text that has exactly this value and this type, in any time zone. */
export function valueSql(value: Value, type: DataType): string {
  if (value === null || type.kind === 'void') return type.kind === 'void' ? 'NULL' : cast('NULL', type);
  switch (type.kind) {
    case 'boolean':
      return value ? 'TRUE' : 'FALSE';
    case 'tinyint':
    case 'smallint':
    case 'int':
    case 'bigint':
      return `${value}${SUFFIXES[type.kind]}`;
    case 'float':
    case 'double': {
      const text = Object.is(value, -0) ? '-0.0' : String(value);
      return Number.isFinite(value) ? `${text}${SUFFIXES[type.kind]}` : cast(`'${text}'`, type);
    }
    case 'decimal': {
      const text = `${decimalText(value as bigint, type.scale)}${type.scale === 0 ? 'BD' : ''}`;
      return Math.max(digitCount(value as bigint), type.scale) === type.precision ? text : cast(text, type);
    }
    case 'string':
      return stringSql(value as string);
    case 'binary':
      return `X'${Buffer.from(value as Uint8Array).toString('hex')}'`;
    case 'date':
      return `DATE '${dateText(value as number)}'`;
    case 'timestamp':
      return `TIMESTAMP '${timestampText(value as bigint)}Z'`;
    case 'timestamp_ntz':
      return `TIMESTAMP_NTZ '${timestampText(value as bigint)}'`;
    case 'time':
      return cast(`'${timeText(value as bigint)}'`, type);
    case 'yearMonth':
      return yearMonthSql(value as number, type);
    case 'dayTime':
      return dayTimeSql(value as bigint, type);
    case 'interval': {
      const [months, days, micros] = value as IntervalValue;
      return `make_interval(0, ${months}, 0, ${days}, ${micros / 3_600_000_000n}, 0, ${decimalText(micros % 3_600_000_000n, 6)})`;
    }
    case 'array': {
      const items = (value as Value[]).map((item) => valueSql(item, type.element));
      return items.length > 0 ? `array(${items.join(', ')})` : cast('array()', type);
    }
    case 'map': {
      const items = (value as MapValue).map(
        ([key, item]) => `${valueSql(key, type.key)}, ${valueSql(item, type.value)}`,
      );
      return items.length > 0 ? `map(${items.join(', ')})` : cast('map()', type);
    }
    case 'struct': {
      const items = type.fields.map(
        (field, at) => `${stringSql(field.name)}, ${valueSql((value as Value[])[at], field.type)}`,
      );
      return `named_struct(${items.join(', ')})`;
    }
  }
}
