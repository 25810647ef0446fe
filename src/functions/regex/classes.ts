/** Java's named character classes, as the contents of a JavaScript class under the `v` flag. */

/** Every character is written by its number, so none can be taken for syntax. */
export const character = (code: number): string => `\\u{${code.toString(16)}}`;

const ASCII_SPACE = '\\t-\\r\\x20';
const PUNCTUATION = '\\x21-\\x2f\\x3a-\\x40\\x5b-\\x60\\x7b-\\x7e';
const WORD = '\\p{Alphabetic}\\p{M}\\p{Nd}\\p{Pc}\\p{Join_Control}';
const GRAPH = '[^\\p{White_Space}\\p{Cc}\\p{Cs}\\p{Cn}]';

/** For each POSIX name: its usual members, and its members under `(?U)`. */
const POSIX: ReadonlyMap<string, readonly [ascii: string, unicode: string]> = new Map([
  ['Lower', ['a-z', '\\p{Lowercase}']],
  ['Upper', ['A-Z', '\\p{Uppercase}']],
  ['ASCII', ['\\x00-\\x7f', '\\x00-\\x7f']],
  ['Alpha', ['a-zA-Z', '\\p{Alphabetic}']],
  ['Digit', ['0-9', '\\p{Nd}']],
  ['Alnum', ['a-zA-Z0-9', '\\p{Alphabetic}\\p{Nd}']],
  ['Punct', [PUNCTUATION, '\\p{P}']],
  ['Graph', ['\\x21-\\x7e', GRAPH]],
  ['Print', ['\\x20-\\x7e', `${GRAPH}\\p{Zs}`]],
  ['Blank', ['\\t\\x20', '\\t\\p{Zs}']],
  ['Cntrl', ['\\x00-\\x1f\\x7f', '\\p{Cc}']],
  ['XDigit', ['0-9a-fA-F', '\\p{Nd}\\p{Hex_Digit}']],
  ['Space', [ASCII_SPACE, '\\p{White_Space}']],
]);

/** By the name in lower case, without underscores. */
const PROPERTIES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    alphabetic: '\\p{Alphabetic}',
    assigned: '\\p{Assigned}',
    control: '\\p{Cc}',
    emoji: '\\p{Emoji}',
    emojipresentation: '\\p{Emoji_Presentation}',
    extendedpictographic: '\\p{Extended_Pictographic}',
    hexdigit: '\\p{Nd}\\p{Hex_Digit}',
    ideographic: '\\p{Ideographic}',
    isocontrol: '\\p{Cc}',
    letter: '\\p{L}',
    letterordigit: '\\p{L}\\p{Nd}',
    lowercase: '\\p{Lowercase}',
    punctuation: '\\p{P}',
    spacechar: '\\p{Z}',
    titlecase: '\\p{Lt}',
    uppercase: '\\p{Uppercase}',
    whitespace: '\\p{White_Space}',
    word: WORD,
  }),
);

/** JavaScript knows no blocks. These are the ones that patterns commonly name. */
const BLOCKS: ReadonlyMap<string, readonly [first: number, last: number]> = new Map([
  ['basiclatin', [0, 0x7f]],
  ['latin1supplement', [0x80, 0xff]],
  ['latinextendeda', [0x100, 0x17f]],
  ['latinextendedb', [0x180, 0x24f]],
  ['combiningdiacriticalmarks', [0x300, 0x36f]],
  ['greek', [0x370, 0x3ff]],
  ['cyrillic', [0x400, 0x4ff]],
  ['hebrew', [0x590, 0x5ff]],
  ['arabic', [0x600, 0x6ff]],
  ['devanagari', [0x900, 0x97f]],
  ['thai', [0xe00, 0xe7f]],
  ['generalpunctuation', [0x2000, 0x206f]],
  ['hiragana', [0x3040, 0x309f]],
  ['katakana', [0x30a0, 0x30ff]],
  ['cjkunifiedideographs', [0x4e00, 0x9fff]],
  ['hangulsyllables', [0xac00, 0xd7af]],
  ['emoticons', [0x1f600, 0x1f64f]],
]);

export const VERTICAL_SPACE = '\\n-\\r\\x85\\u2028\\u2029';

/** The members of `\d`, `\s`, `\w`, `\h` or `\v`. */
export function shorthandMembers(letter: string, unicode: boolean): string | undefined {
  if (letter === 'd') return unicode ? '\\p{Nd}' : '0-9';
  if (letter === 's') return unicode ? '\\p{White_Space}' : ASCII_SPACE;
  if (letter === 'w') return unicode ? WORD : 'a-zA-Z0-9_';
  if (letter === 'h') return '\\t\\u180e\\p{Zs}';
  return letter === 'v' ? VERTICAL_SPACE : undefined;
}

function ifKnown(property: string): string | undefined {
  try {
    return /^[\w=]+$/.test(property) ? new RegExp(`\\p{${property}}`, 'u').source : undefined;
  } catch {
    return undefined;
  }
}

const plain = (name: string): string => name.toLowerCase().replace(/[ _-]/g, '');
const category = (name: string): string | undefined => (/^([A-Z][a-z]?|LC)$/.test(name) ? ifKnown(name) : undefined);
const script = (name: string): string | undefined =>
  ifKnown(`Script=${name.toLowerCase().replace(/(?<=^|_)[a-z]/g, (letter) => letter.toUpperCase())}`);

function property(name: string): string | undefined {
  if (name === 'javaWhitespace') return '\\t-\\r\\x1c-\\x1f[\\p{Z}--[\\xa0\\u2007\\u202f]]';
  const wanted = plain(name.replace(/^(Is|java)/, ''));
  return PROPERTIES.get(wanted) ?? [...POSIX].find(([posix]) => plain(posix) === wanted)?.[1][1];
}

/** The name of the block, if this is how Java names one. */
export const blockNamed = (name: string): string | undefined => /^(?:In|blk=|block=)(.*)$/.exec(name)?.[1];

/** The members of `\p{name}`. */
export function namedMembers(name: string, unicode: boolean, anyCase: boolean): string | undefined {
  if (anyCase && /^(Lower|Upper)$/.test(name) && !unicode) return 'a-zA-Z';
  if (anyCase && /^((Is)?L[lut]|(Is|java)?(Lower|Upper)([cC]ase)?)$/.test(name)) return '\\p{LC}';
  const block = blockNamed(name);
  if (block !== undefined) return BLOCKS.get(plain(block))?.map(character).join('-');
  const [key, value] = name.split('=');
  if (value !== undefined) {
    if (/^(sc|script)$/i.test(key)) return script(value);
    return /^(gc|general_category)$/i.test(key) ? category(value) : undefined;
  }
  if (name.startsWith('Is')) return property(name) ?? category(name.slice(2)) ?? script(name.slice(2));
  return name.startsWith('java') ? property(name) : (POSIX.get(name)?.[Number(unicode)] ?? category(name));
}

const single = (text: string): number[] => ([...text].length === 1 ? [text.codePointAt(0) as number] : []);

/** No character past this one has another case. */
const LAST_CASED = 0x1e943;

/** The other cases of the characters in a range, which are not themselves in it. */
export function otherCases(first: number, last: number, unicode: boolean): string {
  let members = '';
  for (let code = first; code <= Math.min(last, unicode ? LAST_CASED : 0x7f); code++) {
    const text = String.fromCodePoint(code);
    const upper = text.toUpperCase();
    for (const other of new Set([upper, text.toLowerCase(), upper.toLowerCase()].flatMap(single))) {
      if (other < first || other > last) members += character(other);
    }
  }
  return members;
}
