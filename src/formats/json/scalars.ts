/** The values that the kernel does not convert itself. */
import { tryMicros } from '../../core/time/calendar.js';
import { instantOf, wallClockOf } from '../../core/time/parse.js';
import { datetimeParser } from '../../core/time/pattern/index.js';
import { zoneOf } from '../../core/time/zones.js';
import { type DataType, isFloating } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import { valueOfText } from '../value-text.js';
import { Kind } from './kernel.js';
import type { TimeSettings } from './settings.js';

/** Takes the content of a string, or a number as it is spelled. Undefined if that is no value of the type. */
export type ScalarParser = (text: string, kind: number) => Value | undefined;

export function patternFor({ kind }: DataType, settings: TimeSettings): string | undefined {
  if (kind === 'date') return settings.dateFormat;
  return kind === 'timestamp'
    ? settings.timestampFormat
    : kind === 'timestamp_ntz'
      ? settings.timestampNTZFormat
      : undefined;
}

function textParser(type: DataType, settings: TimeSettings): (text: string) => Value | undefined {
  const zone = zoneOf(settings.timeZone);
  const pattern = patternFor(type, settings);
  if (pattern === undefined) return (text) => valueOfText(text, type, zone);
  const parse = datetimeParser(pattern);
  return (text) => {
    const parsed = parse(text);
    if (!parsed || type.kind === 'date') return parsed?.days;
    return type.kind === 'timestamp' ? instantOf(parsed, zone) : wallClockOf(parsed);
  };
}

export function scalarParser(type: DataType, settings: TimeSettings): ScalarParser {
  if (type.kind === 'binary')
    return (text) => (/^[\w+/\s-]*={0,2}$/.test(text) ? Buffer.from(text, 'base64') : undefined);
  const parse = textParser(type, settings);
  if (type.kind === 'timestamp') return (text, kind) => (kind === Kind.Integer ? tryMicros(Number(text)) : parse(text));
  if (!isFloating(type)) return parse;
  return (text, kind) => (kind !== Kind.Text || /^(?:NaN|[+-]?Infinity|[+-]INF)$/.test(text) ? parse(text) : undefined);
}
