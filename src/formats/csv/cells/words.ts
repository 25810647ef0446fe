/** The usual spellings of NULL and of booleans. */

/** NULL in any column but one of text, where they may well be values. */
const NULL_WORDS: ReadonlySet<string> = new Set(['', 'null', 'na', 'n/a', '#n/a', '<na>', 'none', 'nil', 'nat', '\\n']);
const LONGEST_NULL_WORD = 4;

export const isNullWord = (text: string): boolean =>
  text.length <= LONGEST_NULL_WORD && NULL_WORDS.has(text.toLowerCase());

/** What databases and R write for NULL in every column. */
export const NULL_MARKERS: readonly string[] = ['\\N', 'NULL', 'null', 'NA'];

const BOOLEANS: ReadonlyMap<string, boolean> = new Map([
  ...['true', 'yes', 't', 'y', '1'].map((word) => [word, true] as const),
  ...['false', 'no', 'f', 'n', '0'].map((word) => [word, false] as const),
]);

export const readBoolean = (text: string): boolean | undefined => BOOLEANS.get(text.toLowerCase());

/** The spellings from which a column's type may be guessed. `F` or `N` is as often something else. */
export const looksBoolean = (text: string): boolean =>
  text === 't' || text === 'f' || /^(?:true|false|yes|no)$/i.test(text);
