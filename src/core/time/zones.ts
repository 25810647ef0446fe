/** Time zones. Offsets come from `Intl` and are kept as tables of transitions. Offsets are seconds east of UTC. */
import { RiffleError } from '../errors.js';
import {
  DAYS_IN_400_YEARS,
  dayOfSeconds,
  fractionOf,
  MICROS_PER_SECOND,
  microsOf,
  SECONDS_PER_DAY,
  secondsOf,
} from './calendar.js';

export interface Zone {
  readonly name: string;
  /** Whether the offset never changes. */
  readonly fixed: boolean;
  offsetAt(epochSeconds: number): number;
}

const fixedZone = (name: string, offset: number): Zone => ({ name, fixed: true, offsetAt: () => offset });

export const UTC: Zone = fixedZone('UTC', 0);

/** Transitions are found one span at a time, by sampling. No zone has changed and changed back within a step. */
const SPAN = 2 ** 23;
const STEP = 2 ** 19;
/** Before 1800 every zone keeps local mean time, and after 2200 its rules repeat with the calendar. */
const EARLIEST = -5_364_662_400;
const CYCLE_START = 7_258_118_400;
const CYCLE = DAYS_IN_400_YEARS * SECONDS_PER_DAY;

class Region implements Zone {
  readonly fixed = false;
  /** For each span: an offset, then pairs of the second at which it changes and the new offset. */
  private readonly spans = new Map<number, readonly number[]>();

  constructor(
    readonly name: string,
    private readonly format: Intl.DateTimeFormat,
  ) {}

  offsetAt(epochSeconds: number): number {
    const seconds =
      epochSeconds < CYCLE_START
        ? Math.max(epochSeconds, EARLIEST)
        : CYCLE_START + ((epochSeconds - CYCLE_START) % CYCLE);
    const index = Math.floor(seconds / SPAN) | 0;
    const table = this.spans.get(index) ?? this.survey(index);
    let at = 0;
    while (at + 1 < table.length && table[at + 1] <= seconds) at += 2;
    return table[at];
  }

  private survey(index: number): readonly number[] {
    const table = [this.ask(index * SPAN)];
    for (let end = index * SPAN + STEP; end <= (index + 1) * SPAN; end += STEP) {
      const offset = this.ask(end);
      if (offset === table[table.length - 1]) continue;
      let change = end;
      for (let half = STEP / 2; half >= 1; half /= 2) if (this.ask(change - half) === offset) change -= half;
      table.push(change, offset);
    }
    this.spans.set(index, table);
    return table;
  }

  private ask(seconds: number): number {
    const text = this.format.format(seconds * 1000);
    return parseOffset(text.slice(text.indexOf('GMT') + 3).replace('\u2212', '-')) ?? 0;
  }
}

const OFFSET = /^([+-])(?:(\d\d?)(?::(\d\d?)(?::(\d\d))?)?|(\d\d)(\d\d)(\d\d)?)$/;

/** Reads `+2`, `-07:30`, `+0200` or `+02:00:30`. */
export function parseOffset(text: string): number | undefined {
  const match = OFFSET.exec(text);
  if (!match) return undefined;
  const [hours, minutes, seconds] = [2, 3, 4].map((group) => Number(match[group] ?? match[group + 3] ?? 0));
  const total = hours * 3600 + minutes * 60 + seconds;
  if (minutes > 59 || seconds > 59 || total > 18 * 3600) return undefined;
  return match[1] === '-' ? 0 - total : total;
}

export const twoDigits = (value: number): string => (value < 10 ? `0${value}` : `${value}`);

/** `+02:00`, with seconds only if there are some. */
export function offsetText(offset: number): string {
  const size = Math.abs(offset);
  const seconds = size % 60 === 0 ? '' : `:${twoDigits(size % 60)}`;
  return `${offset < 0 ? '-' : '+'}${twoDigits(Math.floor(size / 3600))}:${twoDigits(Math.floor(size / 60) % 60)}${seconds}`;
}

export const offsetZone = (offset: number): Zone => fixedZone(offset === 0 ? 'Z' : offsetText(offset), offset);

/** The three-letter names that Java accepts as zones. */
const SHORT_NAMES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    ACT: 'Australia/Darwin',
    AET: 'Australia/Sydney',
    AGT: 'America/Argentina/Buenos_Aires',
    ART: 'Africa/Cairo',
    AST: 'America/Anchorage',
    BET: 'America/Sao_Paulo',
    BST: 'Asia/Dhaka',
    CAT: 'Africa/Harare',
    CNT: 'America/St_Johns',
    CST: 'America/Chicago',
    CTT: 'Asia/Shanghai',
    EAT: 'Africa/Addis_Ababa',
    ECT: 'Europe/Paris',
    EST: '-05:00',
    HST: '-10:00',
    IET: 'America/Indiana/Indianapolis',
    IST: 'Asia/Kolkata',
    JST: 'Asia/Tokyo',
    MIT: 'Pacific/Apia',
    MST: '-07:00',
    NET: 'Asia/Yerevan',
    NST: 'Pacific/Auckland',
    PLT: 'Asia/Karachi',
    PNT: 'America/Phoenix',
    PRT: 'America/Puerto_Rico',
    PST: 'America/Los_Angeles',
    SST: 'Pacific/Guadalcanal',
    VST: 'Asia/Ho_Chi_Minh',
  }),
);

function makeZone(name: string): Zone | undefined {
  if (['Z', 'UT', 'UTC', 'GMT', 'Etc/UTC', 'Etc/GMT'].includes(name)) return fixedZone(name, 0);
  const [, prefix = '', signed] = /^(UTC|GMT|UT)?([+-].*)$/.exec(name) ?? [];
  if (signed) {
    const offset = parseOffset(signed);
    if (offset === undefined) return undefined;
    return prefix ? fixedZone(prefix + (offset === 0 ? '' : offsetText(offset)), offset) : offsetZone(offset);
  }
  if (!/^[A-Z][\w/+-]+$/.test(name)) return undefined;
  try {
    const format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset', year: 'numeric' });
    const known = format.resolvedOptions().timeZone;
    // Intl ignores letter case, and Spark does not.
    return known !== name && known.toLowerCase() === name.toLowerCase() ? undefined : new Region(name, format);
  } catch {
    return undefined;
  }
}

const MOST_CACHED = 2000;
const zones = new Map<string, Zone | undefined>([['UTC', UTC]]);

export function findZone(name: string): Zone | undefined {
  const known = zones.get(name);
  if (known || zones.has(name)) return known;
  if (zones.size >= MOST_CACHED) zones.clear();
  const zone = makeZone(SHORT_NAMES.get(name) ?? name);
  zones.set(name, zone);
  return zone;
}

export function zoneOf(name: string): Zone {
  const zone = findZone(name);
  if (zone) return zone;
  throw new RiffleError(
    'INVALID_TIMEZONE',
    `'${name}' is not a time zone. Use a region such as 'Europe/Paris' or an offset such as '+02:00'.`,
  );
}

/**
 * The instant at which the zone's clocks show a time. A time that was skipped moves forward by the length of the gap.
 * A time that came twice is the first of the two, unless `preferred` is the offset of the second.
 */
export function secondsFromLocal(local: number, zone: Zone, preferred?: number): number {
  const before = zone.offsetAt(local - SECONDS_PER_DAY);
  const after = zone.offsetAt(local + SECONDS_PER_DAY);
  if (before === after) return local - before;
  const fitsAfter = zone.offsetAt(local - after) === after;
  const fitsBefore = zone.offsetAt(local - before) === before;
  return local - (fitsAfter && (!fitsBefore || preferred === after) ? after : before);
}

/** What the zone's clocks show at an instant, in whole seconds. */
export function localSeconds(micros: bigint, zone: Zone): number {
  const seconds = secondsOf(micros);
  return seconds + zone.offsetAt(seconds);
}

/** From an instant to what the zone's clocks show. Near the ends of the range it can exceed 64 bits. */
export function toLocal(micros: bigint, zone: Zone): bigint {
  const offset = zone.offsetAt(secondsOf(micros));
  return offset === 0 ? micros : micros + BigInt(offset) * MICROS_PER_SECOND;
}

export const fromLocal = (local: bigint, zone: Zone): bigint =>
  microsOf(secondsFromLocal(secondsOf(local), zone), fractionOf(local));

export const dateOfInstant = (micros: bigint, zone: Zone): number => dayOfSeconds(localSeconds(micros, zone));

export const startOfDay = (days: number, zone: Zone): bigint =>
  microsOf(secondsFromLocal(days * SECONDS_PER_DAY, zone));
