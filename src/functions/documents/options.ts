/** The constant map of options that the JSON and CSV functions take. */
import { RiffleError } from '../../core/errors.js';
import type { QueryContext } from '../../core/settings.js';
import { instantOf, parseDate, parseTimestampText, wallClockOf } from '../../core/time/parse.js';
import { datetimeParser, datetimePrinter } from '../../core/time/pattern/index.js';
import { dateText } from '../../core/time/print.js';
import { startOfDay, UTC, type Zone, zoneOf } from '../../core/time/zones.js';
import type { DataType } from '../../core/types.js';
import type { MapValue, Value } from '../../core/values.js';
import type { Argument } from '../definition.js';

/** For each kind of time: the option that gives its pattern, and the pattern that is written without one. */
const PATTERNS: Readonly<Record<string, readonly [option: string, usual: string]>> = {
  date: ['dateFormat', 'yyyy-MM-dd'],
  timestamp: ['timestampFormat', "yyyy-MM-dd'T'HH:mm:ss[.SSS][XXX]"],
  timestamp_ntz: ['timestampNTZFormat', "yyyy-MM-dd'T'HH:mm:ss[.SSS]"],
};

export class Options {
  private readonly values: ReadonlyMap<string, string | null>;
  readonly zone: Zone;

  constructor(
    private readonly caller: string,
    argument: Argument | undefined,
    private readonly context: QueryContext,
  ) {
    const { type, constant } = argument ?? {};
    if (type && (type.kind !== 'map' || !constant?.value)) {
      throw new RiffleError(
        'INVALID_OPTIONS.NON_MAP_FUNCTION',
        `The options of ${caller} must be a constant map(...).`,
      );
    }
    if (type && (type.key.kind !== 'string' || type.value.kind !== 'string')) {
      throw new RiffleError('INVALID_OPTIONS.NON_STRING_TYPE', `The options of ${caller} must map strings to strings.`);
    }
    const entries = (constant?.value ?? []) as MapValue;
    this.values = new Map(entries.map(([key, value]) => [String(key).toLowerCase(), value as string | null]));
    this.zone = zoneOf(this.text('timeZone') ?? context.timeZone);
  }

  text(name: string): string | undefined {
    return this.values.get(name.toLowerCase()) ?? undefined;
  }

  flag(name: string, usual = false): boolean {
    const given = this.text(name)?.toLowerCase();
    if (given === undefined || given === 'true' || given === 'false') return given ? given === 'true' : usual;
    throw this.invalid(name, 'true or false');
  }

  invalid(name: string, wanted: string): RiffleError {
    const reason = `The option ${name} of ${this.caller} must be ${wanted}, not '${this.text(name)}'.`;
    return new RiffleError('INVALID_PARAMETER_VALUE.OPTION', reason);
  }

  /** What to do with a malformed record: raise if `mode` is FAILFAST, or else keep its text in the column for that. */
  onMalformed(type: DataType): (text: string, partial: Value) => Value {
    const mode = this.text('mode')?.toUpperCase();
    if (mode === 'DROPMALFORMED') {
      throw new RiffleError('PARSE_MODE_UNSUPPORTED', `The mode of ${this.caller} must be PERMISSIVE or FAILFAST.`);
    }
    const fields = type.kind === 'struct' ? type.fields : undefined;
    const corrupt = this.corruptColumn(type);
    return (text, partial) => {
      if (mode === 'FAILFAST') {
        const reason = `${this.caller} cannot read '${text.slice(0, 200)}'. The mode PERMISSIVE gives NULLs instead.`;
        throw new RiffleError('MALFORMED_RECORD_IN_PARSING.WITHOUT_SUGGESTION', reason);
      }
      return fields?.map((_, at) => (at === corrupt ? text : ((partial as Value[] | null)?.[at] ?? null))) ?? partial;
    };
  }

  /** The position of the field for the text of malformed records, or -1. */
  corruptColumn(type: DataType): number {
    const wanted = this.text('columnNameOfCorruptRecord') ?? '_corrupt_record';
    const field = type.kind === 'struct' ? type.fields.find(({ name }) => name === wanted) : undefined;
    if (!field || type.kind !== 'struct') return -1;
    if (field.type.kind === 'string') return type.fields.indexOf(field);
    throw new RiffleError('INVALID_CORRUPT_RECORD_TYPE', `The column ${wanted} for malformed records must be STRING.`);
  }

  /** Reads a date or timestamp by its option's pattern, or else as CAST does. */
  timeReader({ kind }: DataType): (text: string) => Value | undefined {
    const pattern = this.text(PATTERNS[kind][0]);
    const parse = pattern === undefined ? parseTimestampText : datetimeParser(pattern);
    if (kind === 'date') return pattern === undefined ? parseDate : (text) => parse(text)?.days;
    return (text) => {
      const parsed = parse(text);
      if (kind === 'timestamp') return parsed && instantOf(parsed, this.zone, this.context.now);
      return parsed && !parsed.zone ? wallClockOf(parsed) : undefined;
    };
  }

  timeWriter({ kind }: DataType): (value: Value) => string {
    const [option, usual] = PATTERNS[kind];
    if (kind === 'date' && this.text(option) === undefined) return (days) => dateText(days as number);
    const print = datetimePrinter(this.text(option) ?? usual);
    if (kind === 'date') return (days) => print(startOfDay(days as number, UTC), UTC);
    return (micros) => print(micros as bigint, kind === 'timestamp' ? this.zone : UTC);
  }
}
