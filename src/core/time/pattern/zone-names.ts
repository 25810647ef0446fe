/** The English names of time zones, for the pattern letter `z`. */
import type { Zone } from '../zones.js';

/** Before 1970 `Intl` has no names, so an earlier instant takes that of a winter or summer of 1975. */
const SEASONS = [158_976_000, 174_614_400];
const formats = new Map<string, Intl.DateTimeFormat>();

function intlName(timeZone: string, seconds: number, timeZoneName: 'long' | 'short'): string {
  const key = `${timeZoneName} ${timeZone}`;
  const format = formats.get(key) ?? new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName });
  formats.set(key, format);
  return format.formatToParts(seconds * 1000).find((part) => part.type === 'timeZoneName')?.value ?? timeZone;
}

export function zoneName(zone: Zone, seconds: number, full: boolean): string {
  if (zone.fixed && !/(UTC|GMT)$/.test(zone.name)) return zone.name;
  if (zone.fixed)
    return !full
      ? zone.name.slice(-3)
      : zone.name.endsWith('UTC')
        ? 'Coordinated Universal Time'
        : 'Greenwich Mean Time';
  const [standard, summer] = SEASONS.toSorted((left, right) => zone.offsetAt(left) - zone.offsetAt(right));
  const season = zone.offsetAt(seconds) === zone.offsetAt(summer) ? summer : standard;
  const at = seconds > SEASONS[0] && seconds < 8e12 ? seconds : season;
  const long = intlName(zone.name, at, 'long');
  if (full) return long;
  const short = intlName(zone.name, at, 'short');
  // American English abbreviates only American zones; the others go by their initials.
  if (!/^GMT[+-]/.test(short) || long.startsWith('GMT')) return short;
  return long.replace('European Standard', 'European').replace(/[^A-Z]/g, '');
}

const NAMES_BY_ZONE: Readonly<Record<string, string>> = {
  'America/Los_Angeles': 'PST,PDT,PT,Pacific Standard Time,Pacific Daylight Time,Pacific Time',
  'America/Denver': 'MST,MDT,MT,Mountain Standard Time,Mountain Daylight Time,Mountain Time',
  'America/Chicago': 'CST,CDT,CT,Central Standard Time,Central Daylight Time,Central Time',
  'America/New_York': 'EST,EDT,ET,Eastern Standard Time,Eastern Daylight Time,Eastern Time',
  'America/Anchorage': 'AKST,AKDT,Alaska Standard Time,Alaska Daylight Time',
  'Pacific/Honolulu': 'HST',
  'Europe/Paris': 'CET,CEST,Central European Standard Time,Central European Summer Time,Central European Time',
  'Europe/Bucharest': 'EET,EEST,Eastern European Standard Time,Eastern European Summer Time',
  'Europe/Lisbon': 'WET,WEST,Western European Standard Time,Western European Summer Time',
  'Europe/Moscow': 'MSK,Moscow Standard Time',
  'Asia/Tokyo': 'JST,Japan Standard Time',
  'Asia/Seoul': 'KST,Korean Standard Time',
  'Asia/Hong_Kong': 'HKT,Hong Kong Standard Time',
  'Asia/Singapore': 'SGT,Singapore Standard Time',
  'Australia/Sydney': 'AEST,AEDT,Australian Eastern Standard Time,Australian Eastern Daylight Time',
  'Pacific/Auckland': 'NZST,NZDT,New Zealand Standard Time,New Zealand Daylight Time',
  UTC: 'Coordinated Universal Time,Greenwich Mean Time',
};

/** The zone whose name or abbreviation is at this place in the text, and the name's length. */
export function zoneNamedAt(text: string, at: number): readonly [zone: string, length: number] | undefined {
  const rest = text.slice(at).toLowerCase();
  for (const [zone, names] of Object.entries(NAMES_BY_ZONE)) {
    const name = names
      .toLowerCase()
      .split(',')
      .find((each) => rest.startsWith(each) && !/^[a-z/]/.test(rest.slice(each.length)));
    if (name) return [zone, name.length];
  }
  return undefined;
}
