/** Bar and line charts in text. */
import picocolors from 'picocolors';
import { clip, formatCount, isNumberType, pad, printable, type TableField, widthOf } from '../../api/tooling.js';
import { didYouMean, UsageError } from '../arguments.js';
import type { LastResult } from '../shell.js';

const MOST_BARS = 50;
const MOST_LABEL_WIDTH = 24;
const LINE_HEIGHT = 14;
const EIGHTHS = ['', '▏', '▎', '▍', '▌', '▋', '▊', '▉'];
/** The bit of each dot in a Braille character, by row and column. */
const DOTS = [
  [0x01, 0x08],
  [0x02, 0x10],
  [0x04, 0x20],
  [0x40, 0x80],
];

interface Point {
  readonly label: string;
  readonly text: string;
  /** NaN when there is nothing to draw. */
  readonly value: number;
}

type Paint = (text: string) => string;

const isTime = (type: string): boolean => /^(date|timestamp)/.test(type);

/** By default the last column of numbers is drawn against the first other column. */
function chooseColumns(fields: readonly TableField[], names: readonly string[]): [x: number, y: number] {
  const named = names.map((name) => {
    const ordinal = fields.findIndex((field) => field.name.toLowerCase() === name.toLowerCase());
    if (ordinal >= 0) return ordinal;
    throw new UsageError(
      `The last result has no column ${name}.${didYouMean(
        name,
        fields.map((field) => field.name),
      )}`,
    );
  });
  if (named.length > 2) throw new UsageError('A chart takes at most two columns, X and Y.');
  const isValue = named.length === 2 || (named.length === 1 && isNumberType(fields[named[0]].type));
  const y = (isValue ? named.pop() : undefined) ?? fields.findLastIndex(({ type }) => isNumberType(type));
  if (y < 0 || !isNumberType(fields[y].type)) throw new UsageError('A chart needs a column of numbers.');
  return [named[0] ?? fields.findIndex((_, ordinal) => ordinal !== y), y];
}

export function chart(
  { fields, rows, rowCount }: Omit<LastResult, 'frame'>,
  words: readonly string[],
  { width, hasColors }: { readonly width: number; readonly hasColors: boolean },
): string {
  const chosen = words[0] === 'bar' || words[0] === 'line' ? words[0] : undefined;
  const [x, y] = chooseColumns(fields, words.slice(chosen ? 1 : 0));
  const type = fields[x]?.type ?? 'int';
  const isLine = chosen ? chosen === 'line' : isTime(type) || (isNumberType(type) && rows.length > MOST_BARS);
  const points = rows.slice(0, isLine ? undefined : MOST_BARS).map((row, at): Point => {
    const value = Number(row[y] ?? Number.NaN);
    const label = x < 0 ? `${at + 1}` : printable(row[x] ?? 'NULL');
    return { label, text: row[y] ?? 'NULL', value: Number.isFinite(value) ? value : Number.NaN };
  });
  if (points.every(({ value }) => Number.isNaN(value))) throw new UsageError('The last result has no numbers to draw.');
  const { cyan } = picocolors.createColors(hasColors);
  const part = points.length < rowCount ? `, first ${formatCount(points.length)} of ${formatCount(rowCount)} rows` : '';
  const title = printable(`${fields[y].name}${x < 0 ? '' : ` by ${fields[x].name}`}${part}`);
  return `${[title, ...(isLine ? line(points, type, width, cyan) : bars(points, width, cyan))].join('\n')}\n`;
}

function bars(points: readonly Point[], width: number, paint: Paint): string[] {
  const labelWidth = Math.min(MOST_LABEL_WIDTH, Math.max(1, ...points.map(({ label }) => widthOf(label))));
  const textWidth = Math.max(...points.map(({ text }) => text.length));
  const values = points.map(({ value }) => value || 0);
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  const scale = Math.max(10, width - labelWidth - textWidth - 5) / (high - low || 1);
  const leftWidth = Math.round(-low * scale);
  return points.map(({ label, text }, at) => {
    const eighths = Math.round(Math.max(0, values[at]) * scale * 8);
    const left = '█'.repeat(Math.round(Math.max(0, -values[at]) * scale)).padStart(leftWidth);
    const right = '█'.repeat(eighths >> 3) + EIGHTHS[eighths & 7];
    return `${pad(clip(label, labelWidth), labelWidth)} ${text.padStart(textWidth)} ${paint(left)}│${paint(right)}`;
  });
}

/** Numbers and times are placed by value, and anything else by its row. */
function placeOf(label: string, type: string, row: number): number {
  if (isTime(type)) return Date.parse(type === 'date' ? label : `${label.replace(' ', 'T')}Z`);
  return isNumberType(type) ? Number(label) : row;
}

function line(all: readonly Point[], type: string, width: number, paint: Paint): string[] {
  const points = all
    .map((point, row) => ({ ...point, place: placeOf(point.label, type, row) }))
    .filter(({ value, place }) => Number.isFinite(value) && Number.isFinite(place))
    .sort((left, right) => left.place - right.place);
  if (points.length === 0) throw new UsageError('The last result has no points to draw.');
  const [first, last] = [points[0], points[points.length - 1]];
  const low = points.reduce((least, point) => (point.value < least.value ? point : least));
  const high = points.reduce((most, point) => (point.value > most.value ? point : most));
  const axisWidth = Math.max(low.text.length, high.text.length);
  const columns = Math.max(10, width - axisWidth - 3);
  const cells = Array.from({ length: LINE_HEIGHT }, () => new Uint8Array(columns));
  const dots = points.map(({ place, value }) => [
    ((place - first.place) / (last.place - first.place || 1)) * (columns * 2 - 1),
    ((high.value - value) / (high.value - low.value || 1)) * (LINE_HEIGHT * 4 - 1),
  ]);
  for (const [at, [toX, toY]] of dots.entries()) {
    const [fromX, fromY] = dots[Math.max(0, at - 1)];
    const steps = Math.max(1, Math.ceil(Math.abs(toX - fromX)), Math.ceil(Math.abs(toY - fromY)));
    for (let step = 0; step <= steps; step++) {
      const x = Math.round(fromX + ((toX - fromX) * step) / steps);
      const y = Math.round(fromY + ((toY - fromY) * step) / steps);
      cells[y >> 2][x >> 1] |= DOTS[y & 3][x & 1];
    }
  }
  const plot = cells.map((row, at) => {
    const tick = at === 0 ? high.text : at === LINE_HEIGHT - 1 ? low.text : '';
    const marks = Array.from(row, (bits) => (bits ? String.fromCharCode(0x2800 + bits) : ' ')).join('');
    return `${tick.padStart(axisWidth)} ${tick ? '┤' : '│'}${paint(marks.trimEnd())}`;
  });
  const [start, end] = [first, last].map(({ label }) => clip(label, (columns >> 1) - 1));
  const margin = ' '.repeat(axisWidth + 1);
  return [...plot, `${margin}└${'─'.repeat(columns)}`, `${margin} ${start}${pad(end, columns - widthOf(start), true)}`];
}
