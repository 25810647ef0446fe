/** One line of CSV to and from its cells, by Spark's rules. */
import { trimBlanks } from '../../core/time/parse.js';
import type { Options } from './options.js';

interface Dialect {
  readonly separator: string;
  readonly quote: string;
  readonly escapeMark: string;
  /** Removes the white space that the options ignore. */
  readonly trim: (cell: string) => string;
  readonly trimsStart: boolean;
}

function dialectOf(options: Options, writing: boolean): Dialect {
  const character = (name: string, usual: string): string => {
    const given = options.text(name) ?? usual;
    if (given.length > 1) throw options.invalid(name, 'one character');
    return given || '\0';
  };
  const separator = (options.text('sep') ?? options.text('delimiter') ?? ',').replaceAll('\\t', '\t');
  if (separator === '') throw options.invalid(options.text('sep') === '' ? 'sep' : 'delimiter', 'some text');
  const [trimsStart, trimsEnd] = ['Leading', 'Trailing'].map((side) =>
    options.flag(`ignore${side}WhiteSpace`, writing),
  );
  const trim = (cell: string): string => {
    const core = trimsStart || trimsEnd ? trimBlanks(cell) : cell;
    const start = cell.indexOf(core);
    return core && cell.slice(trimsStart ? start : 0, trimsEnd ? start + core.length : undefined);
  };
  return { separator, quote: character('quote', '"'), escapeMark: character('escape', '\\'), trim, trimsStart };
}

/** An empty cell is null, unless it is quoted. */
export function recordReader(options: Options): (line: string) => (string | null)[] {
  const { separator, quote, escapeMark, trim, trimsStart } = dialectOf(options, false);
  const empty = options.text('emptyValue') ?? '';
  const endFrom = (line: string, from: number): number => {
    const end = line.indexOf(separator, from);
    return end < 0 ? line.length : end;
  };
  /** After a quote that neither is escaped nor ends the cell, the cell keeps its quotes and runs to the separator. */
  const quotedCell = (line: string, from: number): [cell: string, end: number] => {
    let cell = '';
    for (let at = from; at < line.length; at++) {
      if (line[at] === escapeMark && (line[at + 1] === quote || line[at + 1] === escapeMark)) cell += line[++at];
      else if (line[at] !== quote) cell += line[at];
      else {
        const end = endFrom(line, at + 1);
        const rest = line.slice(at + 1, end);
        return [trimBlanks(rest) === '' ? cell || empty : quote + cell + quote + rest, end];
      }
    }
    return [cell, line.length];
  };
  return (line) => {
    const cells: (string | null)[] = [];
    for (let start = 0; start <= line.length; ) {
      let end = endFrom(line, start);
      let cell = trim(line.slice(start, end)) || null;
      if (cell?.[0] === quote) [cell, end] = quotedCell(line, (trimsStart ? line.indexOf(quote, start) : start) + 1);
      cells.push(cell);
      start = end + separator.length;
    }
    return cells;
  };
}

export function recordWriter(options: Options): (cells: readonly (string | null)[]) => string {
  const { separator, quote, escapeMark, trim } = dialectOf(options, true);
  const [quoteAll, escapeQuotes] = [options.flag('quoteAll'), options.flag('escapeQuotes', true)];
  const [nullText, emptyText] = [options.text('nullValue') ?? '', options.text('emptyValue') ?? '""'];
  const enclose = (text: string): string =>
    quote +
    Array.from(text, (each) => (each === quote || each === escapeMark ? escapeMark + each : each)).join('') +
    quote;
  const cellText = (cell: string | null, index: number): string => {
    const text = cell === null ? nullText : trim(cell);
    if (text === '' && cell !== null) return emptyText;
    const special = text.includes(separator) || /[\n\r]/.test(text) || (index === 0 && text[0] === '#');
    return quoteAll || special || (escapeQuotes ? text.includes(quote) : text[0] === quote) ? enclose(text) : text;
  };
  return (cells) => cells.map(cellText).join(separator);
}
