import {
  civilFromDays,
  dayOfSeconds,
  dayOfYear,
  fractionOf,
  MONTH_NAMES,
  SECONDS_PER_DAY,
  secondsOf,
  WEEKDAY_NAMES,
  weekdayOf,
} from '../calendar.js';
import { offsetText, type Zone } from '../zones.js';
import { eraNames, hasEra, namesFor, type Token, tokenize } from './tokens.js';
import { zoneName } from './zone-names.js';

/** Prints an instant as the zone's clocks show it. For a TIMESTAMP_NTZ, give UTC. */
export type DatetimePrinter = (micros: bigint, zone: Zone) => string;

interface Moment {
  readonly micros: bigint;
  readonly zone: Zone;
  readonly offset: number;
  readonly days: number;
  readonly year: number;
  readonly month: number;
  readonly day: number;
  readonly secondOfDay: number;
}

type Part = (moment: Moment) => string;

const hourOf = ({ secondOfDay }: Moment): number => Math.floor(secondOfDay / 3600);
const quarterOf = ({ month }: Moment): number => Math.ceil(month / 3);

const NUMBERS: Readonly<Record<string, (moment: Moment) => number>> = {
  Q: quarterOf,
  q: quarterOf,
  M: ({ month }) => month,
  L: ({ month }) => month,
  D: ({ days }) => dayOfYear(days),
  d: ({ day }) => day,
  F: ({ day }) => ((day - 1) % 7) + 1,
  H: hourOf,
  h: (moment) => hourOf(moment) % 12 || 12,
  K: (moment) => hourOf(moment) % 12,
  k: (moment) => hourOf(moment) || 24,
  m: ({ secondOfDay }) => Math.floor(secondOfDay / 60) % 60,
  s: ({ secondOfDay }) => secondOfDay % 60,
};

function yearPart(count: number, ofEra: boolean): Part {
  return (moment) => {
    const year = ofEra && moment.year < 1 ? 1 - moment.year : moment.year;
    const digits = String(count === 2 ? Math.abs(year) % 100 : Math.abs(year)).padStart(count, '0');
    if (count === 2) return digits;
    return year < 0 ? `-${digits}` : count >= 4 && digits.length > count ? `+${digits}` : digits;
  };
}

/** One letter is `+01` or `+0130`; two and four have no colons; four and five show seconds if there are some. */
function offsetPart(count: number, zeroAsZ: boolean): Part {
  return ({ offset }) => {
    if (offset === 0 && zeroAsZ) return 'Z';
    const text = count < 4 ? offsetText(offset).slice(0, 6) : offsetText(offset);
    if (count === 3 || count === 5) return text;
    return (count === 1 ? text.replace(':00', '') : text).replaceAll(':', '');
  };
}

function gmtPart(full: boolean): Part {
  return ({ offset }) => {
    if (offset === 0) return 'GMT';
    return `GMT${
      full
        ? offsetText(offset)
        : offsetText(offset)
            .replace(/:00$/, '')
            .replace(/(?<=^.)0/, '')
    }`;
  };
}

const named =
  (names: readonly string[], indexOf: (moment: Moment) => number): Part =>
  (moment) =>
    names[indexOf(moment)];

function fieldPart(letter: string, count: number, ofEra: boolean): Part {
  if (count > 2 && 'ML'.includes(letter)) return named(namesFor(MONTH_NAMES, count), ({ month }) => month - 1);
  if (count > 2 && 'Qq'.includes(letter)) {
    const names = ['1st', '2nd', '3rd', '4th'].map((ordinal) =>
      count === 4 ? `${ordinal} quarter` : `Q${ordinal[0]}`,
    );
    return named(names, (moment) => quarterOf(moment) - 1);
  }
  switch (letter) {
    case 'G':
      return named(eraNames(count), ({ year }) => Number(year > 0));
    case 'y':
      return yearPart(count, ofEra);
    case 'E':
      return named(namesFor(WEEKDAY_NAMES, count), ({ days }) => weekdayOf(days));
    case 'a':
      return (moment) => (hourOf(moment) < 12 ? 'AM' : 'PM');
    case 'S':
      return ({ micros }) => String(fractionOf(micros) * 1000 + 1e9).slice(1, count + 1);
    case 'V':
      return ({ zone }) => zone.name;
    case 'z':
      return ({ zone, micros }) => zoneName(zone, secondsOf(micros), count === 4);
    case 'Z':
      return count === 4 ? gmtPart(true) : offsetPart(count === 5 ? 5 : 2, count === 5);
    case 'O':
      return gmtPart(count === 4);
    case 'X':
    case 'x':
      return offsetPart(count, letter === 'X');
    default: {
      const numberOf = NUMBERS[letter];
      return (moment) => String(numberOf(moment)).padStart(count, '0');
    }
  }
}

function partsOf(tokens: readonly Token[], ofEra: boolean): Part[] {
  return tokens.flatMap((token) => {
    if (token.kind === 'optional') return partsOf(token.tokens, ofEra);
    return token.kind === 'text' ? (): string => token.text : fieldPart(token.letter, token.count, ofEra);
  });
}

export function datetimePrinter(pattern: string): DatetimePrinter {
  const tokens = tokenize(pattern, false);
  const parts = partsOf(tokens, hasEra(tokens));
  return (micros, zone) => {
    const seconds = secondsOf(micros);
    const offset = zone.offsetAt(seconds);
    const days = dayOfSeconds(seconds + offset);
    const { year, month, day } = civilFromDays(days);
    const moment = {
      micros,
      zone,
      offset,
      days,
      year,
      month,
      day,
      secondOfDay: seconds + offset - days * SECONDS_PER_DAY,
    };
    let text = '';
    for (const part of parts) text += part(moment);
    return text;
  };
}
