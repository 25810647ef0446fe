/** Values to and from the plain text of a CSV cell or an XML element. */
import { RiffleError } from '../../core/errors.js';
import { parseDouble } from '../../core/floats.js';
import type { QueryContext } from '../../core/settings.js';
import { trimBlanks } from '../../core/time/parse.js';
import { BOOLEAN, DATE, type DataType, DOUBLE, isFloating, isIntegral, STRING, TIMESTAMP } from '../../core/types.js';
import type { MapValue, Value } from '../../core/values.js';
import { caster } from '../cast/index.js';
import { isDatetime, isNested } from '../coercion.js';
import { sqlType } from '../parameters.js';
import { bufferOf } from '../string/bytes.js';
import { castText } from '../text/index.js';
import { exactType } from './json/infer.js';
import type { Options } from './options.js';

/** Undefined if the cell is not of the type. */
type CellReader = (cell: string) => Value | undefined;

function floatingReader(type: DataType, options: Options): CellReader {
  const named = new Map([
    [options.text('nanValue') ?? 'NaN', Number.NaN],
    [options.text('positiveInf') ?? 'Inf', Number.POSITIVE_INFINITY],
    [options.text('negativeInf') ?? '-Inf', Number.NEGATIVE_INFINITY],
  ]);
  return (cell) => {
    const value = named.get(cell) ?? (/\d|Infinity|NaN/.test(cell) ? parseDouble(trimBlanks(cell)) : undefined);
    return value && type.kind === 'float' ? Math.fround(value) : value;
  };
}

export function cellReader(type: DataType, options: Options): CellReader {
  if (isDatetime(type)) return options.timeReader(type);
  if (isFloating(type)) return floatingReader(type, options);
  if (isNested(type) || type.kind === 'interval') {
    throw new RiffleError('UNSUPPORTED_DATATYPE', `A value of type ${sqlType(type)} cannot be read from plain text.`);
  }
  if (type.kind === 'void') return () => null;
  const cast = caster(STRING, type, { timeZone: 'UTC', now: 0n }, true);
  const form =
    type.kind === 'boolean' ? /^(true|false)$/i : isIntegral(type) || type.kind === 'decimal' ? /^\S+$/ : /^/;
  return (cell) =>
    form.test(cell) ? (cast(type.kind === 'decimal' ? cell.replaceAll(',', '') : cell) ?? undefined) : undefined;
}

/** `integers` are the types to try first. */
export function guessCellType(cell: string | null, options: Options, integers: readonly DataType[]): DataType {
  if (!cell || cell === options.text('nullValue')) return STRING;
  const whole = /^[+-]?\d+$/.test(cell) ? exactType(cell) : undefined;
  const mayBeDate = options.flag('preferDate', true) && (options.text('dateFormat') || !/\d[ T]/.test(cell));
  const candidates = [...integers, ...(whole ? [whole] : []), DOUBLE, ...(mayBeDate ? [DATE] : []), TIMESTAMP, BOOLEAN];
  return candidates.find((type) => cellReader(type, options)(cell) !== undefined) ?? STRING;
}

export function cellWriter(type: DataType, options: Options, context: QueryContext): (value: Value) => string | null {
  const part = (partType: DataType): ((value: Value) => string) => {
    const write = cellWriter(partType, options, context);
    return (value) => {
      const text = write(value) ?? options.text('nullValue');
      return text === undefined ? '' : ` ${text}`;
    };
  };
  const list = (texts: string[]): string => texts.join(',').replace(/^ /, '');
  let write = castText(type, context);
  if (isDatetime(type)) write = options.timeWriter(type);
  else if (type.kind === 'binary') {
    write = (bytes) =>
      `[${bufferOf(bytes as Uint8Array)
        .toString('hex')
        .toUpperCase()
        .replace(/..(?!$)/g, '$& ')}]`;
  } else if (type.kind === 'array') {
    const element = part(type.element);
    write = (items) => `[${list((items as Value[]).map(element))}]`;
  } else if (type.kind === 'map') {
    const [key, item] = [part(type.key), part(type.value)];
    write = (map) => `{${list((map as MapValue).map((entry) => `${key(entry[0])} ->${item(entry[1])}`))}}`;
  } else if (type.kind === 'struct') {
    const fields = type.fields.map((each) => part(each.type));
    write = (struct) => `{${list(fields.map((text, index) => text((struct as Value[])[index])))}}`;
  }
  return (value) => (value === null ? null : write(value));
}
