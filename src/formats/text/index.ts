/** The `text` format: a row for each line, in one STRING column. */
import { RiffleError } from '../../core/errors.js';
import { type Field, STRING } from '../../core/types.js';
import { unescaped } from '../csv/options.js';
import { cutRange } from '../csv/ranges.js';
import { FileMemo } from '../file-memo.js';
import type { EncodeRequest, Format, InspectRequest, Table, Writer } from '../format.js';
import { invalidOption, type Options } from '../options.js';
import { type DecodedFile, decodedFile, isInvalidText } from './encoding.js';
import { linesLayout, readLines, type TextSplit } from './lines.js';
import { outputEncoding, TextOutput } from './output.js';

const USUAL_LINE_BYTES = 80;

/** The files that were looked at from end to end for their encoding. */
const judged = new FileMemo<{ readonly hasLateSurprise: boolean }>();

function onlyField(fields: readonly Field[]): Field {
  if (fields.length === 1 && fields[0].type.kind === 'string') return fields[0];
  throw new RiffleError(
    'UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE',
    'A text file holds exactly one column, of type STRING.',
  );
}

function lineEndOf(options: Options): string | undefined {
  const text = options.text('lineSep');
  if (text === '') throw invalidOption('lineSep', text, 'one or more characters');
  return text && unescaped(text);
}

async function inspect(request: InspectRequest): Promise<Table<TextSplit>> {
  const { files, options, schema, tempDir } = request;
  const field = schema ? onlyField(schema) : { name: 'value', type: STRING, nullable: true };
  const encoding = options.text('encoding', 'charset');
  const lineEnd = lineEndOf(options);
  const whole = options.flag('wholetext') ?? false;
  const decoded: DecodedFile[] = [];
  for (const file of files) {
    const thorough = judged.get(file, options.key)?.hasLateSurprise;
    decoded.push(await decodedFile(file, { encoding, thorough, tempDir, signal: request.signal }));
  }
  const rowsIn = (bytes: number): number => (whole ? 1 : Math.ceil(bytes / USUAL_LINE_BYTES));
  const settleGuesses = async (signal?: AbortSignal): Promise<boolean> => {
    let changed = false;
    for (const [index, file] of files.entries()) {
      if (decoded[index].file !== file || judged.get(file, options.key)?.hasLateSurprise === false) continue;
      const hasLateSurprise = (await decodedFile(file, { encoding, thorough: true, tempDir, signal })).file !== file;
      judged.set(file, options.key, { hasLateSurprise });
      changed ||= hasLateSurprise;
    }
    return changed;
  };
  return {
    fields: [field],
    statistics: {
      rowCount: decoded.reduce((sum, { file }) => sum + rowsIn(file.size), 0),
      exact: false,
      columns: [{}],
    },
    planSplits(index, { wantedSplits }) {
      const { file, start } = decoded[index];
      const layout = linesLayout(start, file.size);
      const ranges = whole || lineEnd ? [{ start, stop: file.size }] : cutRange(layout, wantedSplits);
      return ranges.map((range) => {
        const bytes = range.stop - range.start;
        return { ...range, file, layout, lineEnd, whole, bytes, rowCount: rowsIn(bytes) };
      });
    },
    reviseGuesses: async (error) => isInvalidText(error) && settleGuesses(request.signal),
    settleGuesses,
  };
}

async function writer({ fields, options }: EncodeRequest): Promise<Writer> {
  onlyField(fields);
  const lineEnd = Buffer.from(lineEndOf(options) ?? '\n');
  const encoding = await outputEncoding(options);
  return {
    compressedWhole: true,
    head: () => encoding.mark,
    encoder(sink) {
      const output = new TextOutput(sink, encoding);
      return {
        write({ rowCount, columns: [{ values, bytes, nulls }] }) {
          for (let row = 0; row < rowCount; row++) {
            if (!nulls?.[row]) output.bytes(bytes as Uint8Array, values[row] as number, values[row + 1] as number);
            output.endLine(lineEnd);
          }
        },
        finish: () => output.flush(),
      };
    },
    tail: () => new Uint8Array(),
  };
}

export const format: Format<TextSplit> = { inspect, read: readLines, writer };
