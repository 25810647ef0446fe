import { RiffleError } from '../../core/errors.js';
import type { ByteSource, FileRef } from '../format.js';
import { readRange } from '../places/open.js';
import { Fault } from './kernel.js';

export const MALFORMED = 'MALFORMED_RECORD_IN_PARSING.WITHOUT_SUGGESTION';

const CHUNK_BYTES = 1 << 20;
const EXCERPT_BYTES = 40;
const LINE_FEED = 10;
const RETURN = 13;

const EXPECTED: Readonly<Record<number, string>> = {
  [Fault.Value]: 'a value',
  [Fault.Key]: 'a key in double quotes',
  [Fault.Colon]: 'a colon',
  [Fault.CommaOrBrace]: 'a comma or }',
  [Fault.CommaOrBracket]: 'a comma or ]',
  [Fault.OpenString]: 'the closing quote of a string',
  [Fault.Escape]: 'one of the escapes of JSON',
  [Fault.Number]: 'a number as JSON spells it',
  [Fault.Depth]: 'a value nested less deeply',
};

/** Lines and columns count from 1, columns in characters. Reads the file up to the place, so it is for errors only. */
async function placeOf(source: ByteSource, position: number): Promise<string> {
  let line = 1;
  let column = 1;
  let previous = 0;
  for (let start = 0; start < position; start += CHUNK_BYTES) {
    const bytes = await readRange(source, start, Math.min(CHUNK_BYTES, position - start));
    const hasMark = start === 0 && bytes.toString('hex', 0, 3) === 'efbbbf';
    for (let at = hasMark ? 3 : 0; at < bytes.length; previous = bytes[at++]) {
      const byte = bytes[at];
      if (byte === LINE_FEED || byte === RETURN) {
        if (byte === RETURN || previous !== RETURN) line++;
        column = 1;
      } else if ((byte & 0xc0) !== 0x80) column++;
    }
  }
  return `line ${line}, column ${column}`;
}

async function excerptAt(source: ByteSource, position: number): Promise<string> {
  const text = (await readRange(source, position, EXCERPT_BYTES)).toString();
  if (text === '') return 'the end of the file';
  const [line] = text.split(/[\r\n]/);
  return line === '' ? 'the end of the line' : `\`${line.replace(/\p{Cc}/gu, '\ufffd')}\``;
}

function adviceFor(fault: number, found: string): string {
  if (/^`\/[/*]/.test(found)) return ' The option allowComments reads comments.';
  if (fault === Fault.Key && /^`[\w$]/.test(found))
    return ' The option allowUnquotedFieldNames reads keys without quotes.';
  if (fault === Fault.Number && found.startsWith('`0'))
    return ' The option allowNumericLeadingZeros reads leading zeros.';
  if (fault === Fault.Escape) return ' The option allowBackslashEscapingAnyCharacter reads any escape.';
  if (fault === Fault.OpenString && found.startsWith('`'))
    return ' The option allowUnquotedControlChars reads tabs and other control characters.';
  return '';
}

export interface FaultPlace {
  readonly file: FileRef;
  readonly source: ByteSource;
  readonly position: number;
}

export async function malformed({ file, source, position }: FaultPlace, problem: string): Promise<RiffleError> {
  return new RiffleError(MALFORMED, `${file.name}, ${await placeOf(source, position)}: ${problem}`);
}

export async function unexpected(
  place: FaultPlace,
  wanted: string,
  fault: number,
  canBeSkipped: boolean,
): Promise<RiffleError> {
  const found = await excerptAt(place.source, place.position);
  const skipping = canBeSkipped
    ? " With the option mode, 'DROPMALFORMED' leaves out a bad line and 'PERMISSIVE' keeps it."
    : '';
  return malformed(place, `expected ${wanted}, but found ${found}.${adviceFor(fault, found) || skipping}`);
}

export const syntaxError = (place: FaultPlace, fault: number, canBeSkipped: boolean): Promise<RiffleError> =>
  unexpected(place, EXPECTED[fault], fault, canBeSkipped);

/** Makes the query run again, once the whole file was surveyed. */
export const wrongGuess = ({ name }: FileRef): RiffleError =>
  new RiffleError(MALFORMED, `${name} holds records that its sampled lines did not foretell. Run the query again.`);
