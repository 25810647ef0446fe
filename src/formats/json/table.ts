/** Finds the schema of JSON files. Small inputs are read in full; of large files of lines, both ends are sampled. */
import { RiffleError } from '../../core/errors.js';
import { type Field, STRING } from '../../core/types.js';
import { FileMemo } from '../file-memo.js';
import type { FileRef, FileSplit, InspectRequest, SplitRequest, Table } from '../format.js';
import { mapSome } from '../places/tree.js';
import { inUtf8 } from './encoding.js';
import { MALFORMED } from './errors.js';
import { Kind, OUTSIDE_ARRAY, Policy } from './kernel.js';
import { type ReadSettings, readSettings } from './settings.js';
import { absorb, blankShape, fieldsOf, type Shape, typeOf } from './shapes.js';
import { type Checkpoint, type Survey, surveyFile } from './survey.js';
import { WINDOW_BYTES } from './text-window.js';

export const FULLY_READ_BYTES: number = 16 << 20;
const LEAST_SAMPLE_BYTES = 16 << 10;
const MOST_SAMPLE_BYTES = 1 << 20;

/** Errors that a column or a type missing from the sample can cause. */
const DOUBTFUL_ERRORS =
  /^(?:MALFORMED_RECORD|UNRESOLVED_(?:COLUMN|FIELD|USING)|FIELD_NOT_FOUND|INVALID_EXTRACT|DATATYPE_MISMATCH|CANNOT_RESOLVE_STAR)/;

/** What all the splits of a table share. */
export interface JsonSchema {
  readonly settings: ReadSettings;
  /** The user's fields, if each must be read to know which records are malformed. */
  readonly checked?: readonly Field[];
  /** Whether the records are not objects, and each is the value of the only column. */
  readonly isWhole: boolean;
  readonly corruptOrdinal?: number;
  /** What the schema was inferred from. */
  readonly shape?: Shape;
}

export interface JsonSplit extends FileSplit, Pick<Survey, 'isLines' | 'unwraps'> {
  readonly schema: JsonSchema;
  readonly start: number;
  readonly end: number;
  readonly framing: number;
  /** Whether the file was only sampled. Then `start` and `end` are still to be moved to the starts of lines. */
  readonly isGuessed: boolean;
}

/** A file that a full survey found malformed keeps its error, for the query that is run again to meet. */
const surveys = new FileMemo<Survey | RiffleError>();
/** Addresses of files whose sample was not enough. They are not sampled again, or one that keeps growing would never settle. */
const doubted = new Set<string>();

function inferredSchema(found: readonly Survey[], settings: ReadSettings): { fields: Field[]; schema: JsonSchema } {
  const shape = blankShape();
  for (const survey of found) absorb(shape, survey.shape, Number.POSITIVE_INFINITY);
  const hasOthers = (shape.kinds & ~(Kind.Object | Kind.Null)) !== 0;
  const isWhole = hasOthers && !(shape.kinds & Kind.Object);
  const fields = isWhole
    ? [{ name: 'value', type: typeOf(shape, settings), nullable: true }]
    : fieldsOf(shape, settings);
  const hasBadRecords = (hasOthers && !isWhole) || found.some(({ hasBadLines }) => hasBadLines);
  if (settings.policy !== Policy.Keep || !hasBadRecords) return { fields, schema: { settings, isWhole, shape } };
  let name = settings.corruptColumn;
  while (shape.fields.has(name)) name = `_${name}`;
  const corruptOrdinal = fields.push({ name, type: STRING, nullable: true }) - 1;
  return { fields, schema: { settings, isWhole, shape, corruptOrdinal } };
}

function givenSchema(given: readonly Field[], settings: ReadSettings): { fields: Field[]; schema: JsonSchema } {
  const fields = given.map((field) => ({ ...field, nullable: true }));
  const found = fields.findIndex(({ name }) => name === settings.corruptColumn);
  if (found >= 0 && fields[found].type.kind !== 'string')
    throw new RiffleError('INVALID_CORRUPT_RECORD_TYPE', `The column ${settings.corruptColumn} must be a STRING.`);
  const checked = settings.policy === Policy.Stop ? undefined : fields.filter((_, ordinal) => ordinal !== found);
  return { fields, schema: { settings, isWhole: false, checked, corruptOrdinal: found < 0 ? undefined : found } };
}

function splitsOf(file: FileRef, survey: Survey, schema: JsonSchema, { wantedSplits }: SplitRequest): JsonSplit[] {
  const { checkpoints, isLines, unwraps } = survey;
  const count = Math.max(1, Math.min(wantedSplits, Math.floor(file.size / WINDOW_BYTES)));
  const starts = new Map<number, Checkpoint>();
  for (let index = 0; index < count; index++) {
    const least = Math.floor((file.size * index) / count);
    const start = checkpoints
      ? checkpoints.find(({ position }) => position >= least)
      : { position: least, framing: OUTSIDE_ARRAY };
    if (start && start.position < file.size) starts.set(start.position, start);
  }
  return [...starts.values()].map(({ position: start, framing }, index, all) => {
    const end = all[index + 1]?.position ?? file.size;
    const bytes = end - start;
    const rowCount = Math.ceil((survey.rowCount * bytes) / file.size);
    return { file, bytes, rowCount, schema, start, end, framing, isLines, unwraps, isGuessed: !checkpoints };
  });
}

export async function inspect(request: InspectRequest): Promise<Table<JsonSplit>> {
  const settings = readSettings(request.options, request.timeZone);
  const needsShape = !request.schema;
  const variant = JSON.stringify([settings, needsShape]);
  const files = await mapSome(request.files, (file) => inUtf8(file, request));
  const totalBytes = files.reduce((sum, { size }) => sum + size, 0);
  // A scan could not tell that a guess under one of these options was wrong.
  const needsAll = needsShape && (settings.prefersDecimal || settings.inferTimestamp || settings.dropFieldIfAllNull);
  const share = Math.floor(FULLY_READ_BYTES / 2 / files.length);
  const sampleBytes =
    needsAll || totalBytes <= FULLY_READ_BYTES
      ? undefined
      : Math.min(MOST_SAMPLE_BYTES, Math.max(LEAST_SAMPLE_BYTES, share));
  const found = await mapSome(files, async (file) => {
    const wanted = { file, settings, needsShape, sampleBytes: doubted.has(file.address) ? undefined : sampleBytes };
    const survey = surveys.get(file, variant) ?? (await surveyFile({ ...wanted, signal: request.signal }));
    if (survey instanceof RiffleError) throw survey;
    surveys.set(file, variant, survey);
    return survey;
  });
  const { fields, schema } = request.schema ? givenSchema(request.schema, settings) : inferredSchema(found, settings);
  const sampled = files.filter((_, index) => !found[index].checkpoints);

  const settle = async (signal?: AbortSignal): Promise<boolean> => {
    await mapSome(sampled, async (file) => {
      doubted.add(file.address);
      const known = surveys.get(file, variant);
      if (known instanceof RiffleError || known?.checkpoints) return;
      const survey = await surveyFile({ file, settings, needsShape, signal }).catch((error) => {
        if (error instanceof RiffleError && error.code === MALFORMED) return error;
        throw error;
      });
      surveys.set(file, variant, survey);
    });
    return sampled.length > 0;
  };
  return {
    fields,
    statistics: {
      rowCount: found.reduce((sum, { rowCount }) => sum + rowCount, 0),
      exact: false,
      columns: fields.map(() => ({})),
    },
    planSplits: (index, wanted) => splitsOf(files[index], found[index], schema, wanted),
    reviseGuesses: async (error) =>
      error instanceof RiffleError && DOUBTFUL_ERRORS.test(error.code) && settle(request.signal),
    settleGuesses: settle,
  };
}
