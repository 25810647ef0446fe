/** The public Parquet and Arrow test files, against what other readers found in them. */
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { decimalText } from '../../src/core/decimals.js';
import type { DataType } from '../../src/core/types.js';
import type { IntervalValue, MapValue, Value } from '../../src/core/values.js';
import { readFiles } from '../formats/columnar-files.js';

const floorDivide = (value: bigint, by: bigint) => (value < 0n ? value - by + 1n : value) / by;
const ERA_DAYS = 146_097;
const DAY = 86_400_000_000n;

function dateText(days: number) {
  const eras = Math.floor(days / ERA_DAYS);
  const text = new Date((days - eras * ERA_DAYS) * 86_400_000).toISOString();
  return String(Number(text.slice(0, 4)) + eras * 400).padStart(4, '0') + text.slice(4, 10);
}

function timestampText(micros: bigint) {
  const days = floorDivide(micros, DAY);
  const time = Number(micros - days * DAY);
  const fraction = `.${String(time % 1e6).padStart(6, '0')}`.replace(/\.?0*$/, '');
  return `${dateText(Number(days))}T${new Date(time / 1000).toISOString().slice(11, 19)}${fraction}`;
}

/** As the files' README spells values. `stored` is the other reader's name for the column's type. */
function spell(value: Value, type: DataType, stored: string): unknown {
  if (value === null) return null;
  switch (type.kind) {
    case 'bigint':
      return stored.includes('bitWidth=32') ? Number(value) : String(value);
    case 'float':
    case 'double':
      return Object.is(value, -0) ? '-0' : Number.isFinite(value) ? value : String(value);
    case 'decimal':
      return decimalText(value as bigint, type.scale);
    case 'binary':
      return `0x${Buffer.from(value as Uint8Array).toString('hex')}`;
    case 'date':
      return dateText(value as number);
    case 'timestamp':
    case 'timestamp_ntz':
      return timestampText(value as bigint);
    case 'time':
      return timestampText(value as bigint).slice(11);
    case 'yearMonth':
      return { months: value };
    case 'dayTime':
      return String(value);
    case 'interval': {
      const [months, days, micros] = value as IntervalValue;
      return stored.includes('DAY_TIME')
        ? { days, milliseconds: Number(micros / 1000n) }
        : { months, days, nanoseconds: String(micros) };
    }
    case 'array':
      return (value as Value[]).map((item) => spell(item, type.element, ''));
    case 'map':
      return (value as MapValue).map(([key, item]) => [spell(key, type.key, ''), spell(item, type.value, '')]);
    case 'struct': {
      const entries = type.fields.map(({ name, type }, index) => [name, spell((value as Value[])[index], type, '')]);
      const object = Object.fromEntries(entries);
      return Object.keys(object).length === entries.length ? object : entries.map(([, item]) => item);
    }
    default:
      return value;
  }
}

/** An expected value of a nanosecond type, cut to microseconds as `spell` gives it. */
function inMicroseconds(value: unknown, stored: string): unknown {
  if (value === null || !stored.includes('NANO')) return value;
  if (stored.startsWith('time'))
    return (value as string).replace(/(\.\d{6})\d+/, '$1').replace(/(\.\d*[1-9])0+$|\.0+$/, '$1');
  if (stored.startsWith('duration')) return String(floorDivide(BigInt(value as string), 1000n));
  const interval = value as { nanoseconds: string };
  return { ...interval, nanoseconds: String(BigInt(interval.nanoseconds) / 1000n) };
}

const isLacking = (stored: string) => stored.startsWith('union') || Number(/precision=(\d+)/.exec(stored)?.[1]) > 38;

/** These columns hold 2^63 seconds or milliseconds, which no interval does. */
const isTooLong = (stored: string) => /^duration\(unit=(MILLI)?SECOND/.test(stored);

interface Expected {
  rowCount: number;
  columns: string[];
  types: string[];
  nullCounts: number[];
  sha256: string;
  firstRows: unknown[][];
}

describe.each(['parquet', 'arrow'] as const)('%s', (format) => {
  const folder = `../shared/formats/${format}`;
  const files: Record<string, Expected> = JSON.parse(readFileSync(`${folder}/expected.json`, 'utf8'));

  test.each(Object.entries(files))('%s', async (name, expected) => {
    const paths = [`${folder}/${name}`];
    const { types } = expected;
    const { fields } = await readFiles(format, paths, { columns: [] });
    const supported = fields.map((field, ordinal) => ({ ...field, ordinal })).filter((field) => !field.unsupported);
    const columns = supported.filter(({ ordinal }) => !isTooLong(types[ordinal]));
    for (const column of supported.filter((other) => !columns.includes(other))) {
      await expect(readFiles(format, paths, { columns: [column] })).rejects.toThrow('too large');
    }
    const { rows, statistics } = await readFiles(format, paths, { columns });
    expect(fields.map((field) => field.name)).toEqual(expected.columns);
    expect(fields.map((field) => field.unsupported !== undefined)).toEqual(types.map(isLacking));
    expect([rows.length, statistics.rowCount]).toEqual([expected.rowCount, expected.rowCount]);
    const nullCounts = columns.map((_, index) => rows.filter((row) => row[index] === null).length);
    expect(nullCounts).toEqual(columns.map(({ ordinal }) => expected.nullCounts[ordinal]));
    const spelled = rows.map((row) =>
      columns.map(({ type, ordinal }, index) => spell(row[index], type, types[ordinal])),
    );
    expect(spelled.slice(0, 5)).toEqual(
      expected.firstRows.map((row) => columns.map(({ ordinal }) => inMicroseconds(row[ordinal], types[ordinal]))),
    );
    // The digest covers every column, to the nanosecond.
    if (types.some((type) => isLacking(type) || type.includes('NANO'))) return;
    expect(createHash('sha256').update(JSON.stringify(spelled)).digest('hex')).toBe(expected.sha256);
  });
});
