import { quoteName, RiffleError } from '../../core/errors.js';
import { type Field, typeName } from '../../core/types.js';
import type { FileRef } from '../format.js';
import { lineAt, shown } from '../text/messages.js';
import { Fault } from './kernel.js';
import type { Reading } from './layout.js';
import type { RecordReader, RecordSource } from './records.js';
import type { Outcome } from './tokenizer.js';

export const WRONG_GUESS = 'MALFORMED_RECORD_IN_PARSING.WRONG_GUESS';
const MALFORMED = 'MALFORMED_RECORD_IN_PARSING.WITHOUT_SUGGESTION';
const MODES = 'The option `mode` can drop such records (DROPMALFORMED) or keep them (PERMISSIVE).';

/** Makes the engine revise its guesses and run the query again. */
export const wrongGuess = (file: FileRef, finding: string): RiffleError =>
  new RiffleError(WRONG_GUESS, `What was guessed from the first rows of ${file.name} does not hold: ${finding}.`);

export const unsupportedType = ({ name, type }: Omit<Field, 'nullable'>, advice: string): RiffleError =>
  new RiffleError(
    'UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE',
    `CSV cannot hold the column ${quoteName(name)}, of type ${typeName(type).toUpperCase()}. ${advice}`,
  );

async function placeOf({ file, source }: RecordSource, offset: number, position: number): Promise<string> {
  return `${file.name}, line ${await lineAt(source, offset)}, column ${position + 1}`;
}

/** The faulty record that `records.take` just gave. */
export function faultyText(records: RecordReader, { end }: Outcome): Buffer {
  return records.tokenizer.heap.u8.subarray(records.fieldStart(records.count, 0), end);
}

export async function recordError(input: RecordSource, records: RecordReader, outcome: Outcome): Promise<RiffleError> {
  const { width, dialect } = input.layout;
  const { fault, fields } = outcome;
  const text = shown(faultyText(records, outcome).toString());
  const startOf = (position: number): number => records.fieldStart(records.count, position);
  if (fault === Fault.wrongWidth) {
    const place = await placeOf(input, records.offsetOf(startOf(0)), Math.min(fields, width));
    const counts = `${fields} ${fields === 1 ? 'field' : 'fields'}, separated by ${shown(dialect.separator)}, where ${width} ${width === 1 ? 'was' : 'were'} expected`;
    return new RiffleError(MALFORMED, `${place}: the record ${text} has ${counts}. ${MODES}`);
  }
  const isOpen = (position: number): boolean => {
    const field = records.tokenizer.heap.u8
      .toString('utf8', startOf(position), startOf(position + 1) - records.tokenizer.gap)
      .trim();
    return field.startsWith(dialect.quote) && (field.length === 1 || field.split(dialect.quote).length % 2 === 0);
  };
  let position = 0;
  while (position < Math.min(fields, width) - 1 && !isOpen(position)) position++;
  const place = await placeOf(input, records.offsetOf(startOf(position)), position);
  return new RiffleError(
    MALFORMED,
    `${place}: a quote in the record ${text} is never closed. If quotes are ordinary text in this file, set the option \`quote\` to ''. ${MODES}`,
  );
}

export interface BadCell {
  readonly reading: Reading;
  readonly text: string;
  readonly offset: number;
}

export async function cellError(input: RecordSource, { reading, text, offset }: BadCell): Promise<RiffleError> {
  const place = await placeOf(input, offset, reading.position);
  const type = typeName(reading.type).toUpperCase();
  return new RiffleError(
    MALFORMED,
    `${place} (${quoteName(reading.name)}): ${shown(text)} cannot be read as ${type}. ${MODES}`,
  );
}

export async function ambiguousDate(input: RecordSource, { reading, text, offset }: BadCell): Promise<RiffleError> {
  const place = await placeOf(input, offset, reading.position);
  const [, mark = '/', year = 'yyyy'] = /^\d+(\D)\d+\D(\d+)/.exec(text) ?? [];
  const pattern = (order: string): string => `'${[...order, 'y'.repeat(year.length)].join(mark)}'`;
  return new RiffleError(
    'AMBIGUOUS_DATE_FORMAT',
    `${place} (${quoteName(reading.name)}): ${shown(text)} is ambiguous, and the other dates do not settle whether the day or the month comes first. Set the option \`dateFormat\` to ${pattern('dM')} or ${pattern('Md')}.`,
  );
}
