import { notImplemented } from '../../core/errors.js';
import { zoneOf } from '../../core/time/zones.js';
import type { Options } from '../options.js';
import { Allow, Policy } from './kernel.js';

export interface TimeSettings {
  readonly timeZone: string;
  readonly dateFormat?: string;
  readonly timestampFormat?: string;
  readonly timestampNTZFormat?: string;
}

/** The options for reading, checked. Plain data. */
export interface ReadSettings extends TimeSettings {
  /** `Allow` flags. */
  readonly allowed: number;
  /** A `Policy` for malformed records. */
  readonly policy: number;
  readonly corruptColumn: string;
  readonly multiLine?: boolean;
  readonly primitivesAsString: boolean;
  readonly prefersDecimal: boolean;
  readonly inferTimestamp: boolean;
  readonly dropFieldIfAllNull: boolean;
}

const LENIENCIES: readonly (readonly [option: string, flag: number, usual: boolean])[] = [
  ['allowComments', Allow.Comments, false],
  ['allowUnquotedFieldNames', Allow.UnquotedKeys, false],
  ['allowSingleQuotes', Allow.SingleQuotes, true],
  ['allowNumericLeadingZeros', Allow.LeadingZeros, false],
  ['allowBackslashEscapingAnyCharacter', Allow.AnyEscape, false],
  ['allowUnquotedControlChars', Allow.ControlCharacters, false],
  ['allowNonNumericNumbers', Allow.NonNumbers, true],
];

const POLICIES = { FAILFAST: Policy.Stop, DROPMALFORMED: Policy.Drop, PERMISSIVE: Policy.Keep };

export function timeSettings(options: Options, timeZone: string): TimeSettings {
  return {
    timeZone: zoneOf(options.text('timeZone') ?? timeZone).name,
    dateFormat: options.text('dateFormat'),
    timestampFormat: options.text('timestampFormat'),
    timestampNTZFormat: options.text('timestampNTZFormat'),
  };
}

export function readSettings(options: Options, timeZone: string): ReadSettings {
  if (!/^[\r\n]+$/.test(options.text('lineSep') ?? '\n'))
    throw notImplemented('Reading JSON whose lineSep is not a line break');
  if (options.raw('singleVariantColumn') !== undefined) throw notImplemented('The option singleVariantColumn');
  return {
    ...timeSettings(options, timeZone),
    allowed: LENIENCIES.reduce(
      (flags, [name, flag, usual]) => ((options.flag(name) ?? usual) ? flags | flag : flags),
      0,
    ),
    policy: POLICIES[options.choice('mode', ['FAILFAST', 'DROPMALFORMED', 'PERMISSIVE']) ?? 'FAILFAST'],
    corruptColumn: options.text('columnNameOfCorruptRecord') ?? '_corrupt_record',
    multiLine: options.flag('multiLine'),
    primitivesAsString: options.flag('primitivesAsString') ?? false,
    prefersDecimal: options.flag('prefersDecimal') ?? false,
    inferTimestamp: options.flag('inferTimestamp') ?? false,
    dropFieldIfAllNull: options.flag('dropFieldIfAllNull') ?? false,
  };
}
