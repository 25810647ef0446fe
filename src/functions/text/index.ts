/** The three ways in which Spark writes a value: in results, in a cast to STRING, and in a column's name. */
import { decimalText, digitCount } from '../../core/decimals.js';
import { doubleText, floatText } from '../../core/floats.js';
import type { QueryContext } from '../../core/settings.js';
import {
  dateText,
  dayTimeSql,
  dayTimeText,
  mixedIntervalText,
  timestampText,
  timeText,
  yearMonthSql,
  yearMonthText,
} from '../../core/time/print.js';
import { zoneOf } from '../../core/time/zones.js';
import type { DataType } from '../../core/types.js';
import type { IntervalValue, MapValue, Value } from '../../core/values.js';
import { bufferOf } from '../string/bytes.js';

export { doubleText, floatText };

export type ValueText = (value: Value) => string;
type ZoneContext = Pick<QueryContext, 'timeZone'>;

const orNull =
  (text: ValueText, nullText: string): ValueText =>
  (value) =>
    value === null ? nullText : text(value);

/** The text of a non-NULL value in `CAST(value AS STRING)`. */
export function castText(type: DataType, context: ZoneContext): ValueText {
  const inner = (part: DataType): ValueText => orNull(castText(part, context), 'null');
  switch (type.kind) {
    case 'float':
      return (value) => floatText(value as number);
    case 'double':
      return (value) => doubleText(value as number);
    case 'decimal':
      return (value) => decimalText(value as bigint, type.scale);
    case 'binary':
      return (value) => bufferOf(value as Uint8Array).toString();
    case 'date':
      return (value) => dateText(value as number);
    case 'timestamp':
    case 'timestamp_ntz': {
      const zone = type.kind === 'timestamp' ? zoneOf(context.timeZone) : undefined;
      return (value) => timestampText(value as bigint, zone);
    }
    case 'time':
      return (value) => timeText(value as bigint);
    case 'yearMonth':
      return (value) => yearMonthSql(value as number, type);
    case 'dayTime':
      return (value) => dayTimeSql(value as bigint, type);
    case 'interval':
      return (value) => mixedIntervalText(value as IntervalValue);
    case 'array': {
      const element = inner(type.element);
      return (value) => `[${(value as Value[]).map(element).join(', ')}]`;
    }
    case 'map': {
      const [keyText, itemText] = [inner(type.key), inner(type.value)];
      return (value) =>
        `{${(value as MapValue).map(([key, item]) => `${keyText(key)} -> ${itemText(item)}`).join(', ')}}`;
    }
    case 'struct': {
      const fields = type.fields.map((field) => inner(field.type));
      return (value) => `{${fields.map((text, index) => text((value as Value[])[index])).join(', ')}}`;
    }
    default:
      return String;
  }
}

function presentResultText(type: DataType, context: ZoneContext): ValueText {
  const inner = (part: DataType): ValueText =>
    orNull(part.kind === 'string' ? (value) => `"${value}"` : presentResultText(part, context), 'null');
  switch (type.kind) {
    case 'yearMonth':
      return (value) => yearMonthText(value as number);
    case 'dayTime':
      return (value) => dayTimeText(value as bigint);
    case 'array': {
      const element = inner(type.element);
      return (value) => `[${(value as Value[]).map(element).join(',')}]`;
    }
    case 'map': {
      const [keyText, itemText] = [inner(type.key), inner(type.value)];
      return (value) =>
        `{${(value as MapValue)
          .map(([key, item]) => `${keyText(key)}:${itemText(item)}`)
          .sort()
          .join(',')}}`;
    }
    case 'struct': {
      const texts = type.fields.map((field) => inner(field.type));
      return (value) =>
        `{${type.fields.map(({ name }, index) => `"${name}":${texts[index]((value as Value[])[index])}`).join(',')}}`;
    }
    default:
      return castText(type, context);
  }
}

/** A value as `spark-sql` prints it. */
export const resultText = (type: DataType, context: ZoneContext): ValueText =>
  orNull(presentResultText(type, context), 'NULL');

/** Below a millionth, Java's BigDecimal turns to an exponent. */
function decimalLiteralText(unscaled: bigint, scale: number): string {
  const digits = digitCount(unscaled);
  const exponent = digits - 1 - scale;
  return exponent >= -6 ? decimalText(unscaled, scale) : `${decimalText(unscaled, digits - 1)}E${exponent}`;
}

/** A literal as it appears in a generated column name, where a string has no quotes. */
export function literalSql(value: Value, type: DataType, context: ZoneContext): string {
  if (value === null) return 'NULL';
  const list = (parts: readonly (readonly [Value, DataType])[]): string =>
    parts.map(([part, partType]) => literalSql(part, partType, context)).join(', ');
  switch (type.kind) {
    case 'decimal':
      return decimalLiteralText(value as bigint, type.scale);
    case 'binary':
      return `X'${bufferOf(value as Uint8Array)
        .toString('hex')
        .toUpperCase()}'`;
    case 'date':
    case 'timestamp':
    case 'timestamp_ntz':
    case 'time':
    case 'interval':
      return `${type.kind.toUpperCase()} '${castText(type, context)(value)}'`;
    case 'array':
      return `ARRAY(${list((value as Value[]).map((item) => [item, type.element]))})`;
    case 'map':
      return `MAP(${(value as MapValue)
        .map(([key, item]) =>
          list([
            [key, type.key],
            [item, type.value],
          ]),
        )
        .join(', ')})`;
    case 'struct':
      return `NAMED_STRUCT(${type.fields.map((field, index) => `'${field.name}', ${list([[(value as Value[])[index], field.type]])}`).join(', ')})`;
    default:
      return castText(type, context)(value);
  }
}
