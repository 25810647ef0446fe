/** From what is known of each file to the table's columns, and how each file's fields are read as them. */
import { type Field, isNumeric, STRING } from '../../../core/types.js';
import { mergeFields } from '../../merge-fields.js';
import { withFile } from '../../places/open.js';
import { lineAt, shown, warn } from '../../text/messages.js';
import { orderOfFormats } from '../cells/dates.js';
import type { DateOrder, DecimalMark, Reading } from '../layout.js';
import type { ReadOptions } from '../options.js';
import type { FileKnowledge } from './knowledge.js';
import { type ColumnProfile, type Finding, only, typeOf } from './profile.js';

export interface Columns {
  readonly fields: readonly Field[];
  /** For each file, by ordinal. Undefined where the file lacks the column. */
  readonly readings: readonly (readonly (Reading | undefined)[])[];
}

/** What the columns that hold nothing else agree on. */
function agreed<Style>(
  profiles: readonly ColumnProfile[],
  styleOf: (profile: ColumnProfile) => Style | undefined,
): Style | undefined {
  return only(new Set(profiles.flatMap((profile) => (profile.kinds.size === 1 ? (styleOf(profile) ?? []) : []))));
}

interface Styles {
  readonly mark?: DecimalMark;
  readonly order?: DateOrder;
}

const stylesOf = (profiles: readonly ColumnProfile[]): Styles => ({
  mark: agreed(profiles, ({ mark }) => mark),
  order: agreed(profiles, ({ order }) => order),
});

/** A column's own values count first, then its file's other columns, then the same column in other files, then custom. */
function findingOf(
  profile: ColumnProfile,
  separator: string,
  inFile: Styles,
  inColumn: Styles,
  options: ReadOptions,
): Finding {
  const hasComma = profile.twoWayNumber?.includes(',');
  const borrowed = separator === ',' && !hasComma ? undefined : (inFile.mark ?? inColumn.mark);
  const customary = hasComma === undefined ? undefined : hasComma && separator === ';' ? ',' : '.';
  return {
    profile,
    mark: options.mark ?? profile.mark ?? borrowed ?? customary,
    order:
      orderOfFormats(options) ??
      profile.order ??
      inFile.order ??
      inColumn.order ??
      (profile.hasDottedDate ? 'dayFirst' : undefined),
  };
}

export function columnsOf(
  files: readonly FileKnowledge[],
  schema: readonly Field[] | undefined,
  options: ReadOptions,
): Columns {
  const textFields = (names: readonly string[]): Field[] =>
    names.map((name) => ({ name, type: STRING, nullable: true }));
  const named = files.map(({ file, names }) => ({ name: file.name, fields: textFields(names) }));
  const merged = mergeFields(
    schema ? [{ name: '', fields: textFields(schema.map(({ name }) => name)) }, ...named] : named,
  );
  const positions = merged.positions.slice(schema ? 1 : 0);
  const fileStyles = files.map(({ profiles }) => stylesOf(profiles));
  const readings = files.map((): (Reading | undefined)[] => []);
  const guessed = !schema && options.inferSchema;
  const fields = (schema ?? merged.fields).map((field, ordinal): Field => {
    const holders = [...files.keys()].filter((index) => positions[index][ordinal] >= 0);
    const profiles = holders.map((index) => files[index].profiles[positions[index][ordinal]]);
    const columnStyles = stylesOf(profiles);
    const findings = holders.map((index, at) =>
      findingOf(profiles[at], files[index].layout.dialect.separator, fileStyles[index], columnStyles, options),
    );
    const found = guessed ? typeOf(findings, options) : field.type;
    const type = found ?? STRING;
    const isTime = type.kind === 'date' || type.kind.startsWith('timestamp');
    for (const [at, index] of holders.entries()) {
      const style = isNumeric(type) ? { mark: findings[at].mark } : isTime ? { order: findings[at].order } : {};
      readings[index][ordinal] = {
        name: field.name,
        position: positions[index][ordinal],
        type,
        guessed,
        vacant: !found,
        ...style,
      };
    }
    return { name: field.name, type, nullable: true };
  });
  return { fields, readings: readings.map((own) => fields.map((_, ordinal) => own[ordinal])) };
}

/** One stray word in this many values is taken for a slip. */
const VALUES_PER_SLIP = 50;

/** Tells of the guesses that a reader of the file might not expect. */
export async function warnOfGuesses(
  { file, layout, profiles, rules }: FileKnowledge,
  readings: readonly Reading[],
): Promise<void> {
  const isMarkKnown = rules.options.mark !== undefined || stylesOf(profiles).mark !== undefined;
  for (const { name, position, type, guessed, mark } of readings) {
    const { twoWayNumber, marks, kinds, firstText, textCount, typedCount } = profiles[position];
    const isCustomary =
      layout.dialect.separator !== ';' && (layout.dialect.separator === ',' || !twoWayNumber?.includes(','));
    if (isNumeric(type) && twoWayNumber && marks.size === 0 && !isMarkKnown && !isCustomary)
      warn(
        file,
        `has ${shown(twoWayNumber)} in the column ${shown(name)}, and ${shown(mark ?? '.')} was taken as the decimal mark. If it is not, set the option \`decimalSeparator\`.`,
      );
    const isSlip =
      typedCount > 1 &&
      textCount <= Math.max(1, typedCount / VALUES_PER_SLIP) &&
      kinds.size === 2 &&
      !kinds.has('code');
    if (!guessed || !firstText || !isSlip || kinds.has('boolean')) continue;
    firstText.line ??= await withFile(file, (source) => lineAt(source, firstText.offset));
    const others = kinds.has('number') ? 'numbers' : 'dates';
    warn(
      file,
      `has ${shown(firstText.text)} on line ${firstText.line}, so the column ${shown(name)} is read as text and not as ${others}. Use try_cast, or the option \`nullValue\` if it means a missing value.`,
    );
  }
}
