/** Folders named `key=value`, as Hive and Spark spell them. */
import { quoteName, RiffleError } from '../../core/errors.js';
import { doubleText } from '../../core/floats.js';
import type { ScanFilter } from '../../core/source.js';
import type { ColumnStatistics } from '../../core/statistics.js';
import type { Zone } from '../../core/time/zones.js';
import {
  BIGINT,
  DATE,
  type DataType,
  DOUBLE,
  decimal,
  type Field,
  INT,
  STRING,
  TIMESTAMP,
  typeName,
} from '../../core/types.js';
import { compareValues, type Value } from '../../core/values.js';
import { valueOfText } from '../value-text.js';
import { isPartitionFolder, type ListedFile } from './list.js';

const NO_VALUE = '__HIVE_DEFAULT_PARTITION__';

const percent = (mark: string): string => `%${mark.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
// Beyond Hive's list: what Windows forbids in a name, which includes a last dot or space.
const escaped = (text: string): string => text.replace(/[^ -~\x80-\uffff]|["#%'*/:<=>?[\\\]^{|]|[. ]$/g, percent);

/** Like Spark, gives an empty string the folder of NULL. */
export function partitionFolder(name: string, text: string | null): string {
  const value = text === NO_VALUE ? percent(text) + text.slice(1) : text ? escaped(text) : NO_VALUE;
  return `${escaped(name).replace(/^\./, percent)}=${value}`;
}

const unescaped = (text: string): string =>
  text.replace(/(?:%[\da-f]{2})+/gi, (run) => {
    try {
      return decodeURIComponent(run);
    } catch {
      return Buffer.from(run.replaceAll('%', ''), 'hex').toString('latin1');
    }
  });

export interface PartitionKey {
  readonly name: string;
  /** One for each file; null where its path has no such folder. */
  readonly texts: readonly (string | null)[];
}

export function partitionKeys(files: readonly ListedFile[]): PartitionKey[] {
  const keys = new Map<string, { name: string; texts: (string | null)[] }>();
  files.forEach(({ folders }, index) => {
    for (const folder of folders.filter(isPartitionFolder)) {
      const mark = folder.indexOf('=');
      const [name, value] = [unescaped(folder.slice(0, mark)), folder.slice(mark + 1)];
      const key = keys.get(name.toLowerCase()) ?? { name, texts: files.map(() => null) };
      keys.set(name.toLowerCase(), key);
      key.texts[index] = value === NO_VALUE ? null : unescaped(value);
    }
  });
  return [...keys.values()];
}

const isWhole = (text: string): boolean => /^(?:0|-?[1-9]\d*)$/.test(text);
const isDay = (text: string): boolean => /^\d{4}-\d\d-\d\d$/.test(text);

/** A type is guessed only if it keeps the text as it is: `007` and `1.10` stay strings. */
const GUESSES: readonly (readonly [DataType, (text: string) => boolean])[] = [
  [INT, isWhole],
  [BIGINT, isWhole],
  [decimal(38, 0), isWhole],
  [DOUBLE, (text) => text === String(Number(text)) || text === doubleText(Number(text))],
  [DATE, isDay],
  [TIMESTAMP, (text) => isDay(text) || /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(?:\.\d{1,6})?$/.test(text)],
];

export interface PartitionColumn extends Field {
  /** One for each file. */
  readonly values: readonly Value[];
}

/** `declared` is the type in the user's schema, and `stored` that of a column of the same name inside the files. */
export function partitionColumn(
  { name, texts }: PartitionKey,
  zone: Zone,
  declared?: DataType,
  stored?: DataType,
): PartitionColumn {
  const present = [...new Set(texts)].filter((text) => text !== null);
  const misfit = (type: DataType): string | undefined =>
    present.find((text) => valueOfText(text, type, zone) === undefined);
  const guess = (): DataType =>
    GUESSES.find(
      ([type, looksRight]) => present.length > 0 && present.every(looksRight) && misfit(type) === undefined,
    )?.[0] ?? STRING;
  const type = declared ?? (stored && misfit(stored) === undefined ? stored : guess());
  const wrong = misfit(type);
  if (wrong !== undefined) {
    const reason = `A folder gives ${quoteName(name)} the value ${JSON.stringify(wrong)}, which is not of the type ${typeName(type)}.`;
    throw new RiffleError('INVALID_PARTITION_VALUE', reason);
  }
  const values = texts.map((text) => (text === null ? null : (valueOfText(text, type, zone) as Value)));
  return { name, type, nullable: true, values };
}

export function partitionStatistics({ values }: PartitionColumn): ColumnStatistics {
  const present = [...new Set(values)].filter((value) => value !== null && !Number.isNaN(value)).sort(compareValues);
  const nullCount = values.includes(null) ? undefined : 0;
  return { min: present[0], max: present.at(-1), nullCount, distinctCount: Math.max(1, present.length) };
}

export function passes(value: Value, filter: ScanFilter): boolean {
  if (value === null) return filter.test === 'isnull';
  if ('values' in filter) return filter.values.some((candidate) => compareValues(value, candidate) === 0);
  if (!('value' in filter)) return filter.test === 'isnotnull';
  const order = compareValues(value, filter.value);
  return filter.test.includes(order < 0 ? '<' : order > 0 ? '>' : '=');
}
