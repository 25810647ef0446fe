/** Functions that give changed text. */
import { arrayOf, BIGINT, BINARY, INT, STRING } from '../../core/types.js';
import { checkTextLength, showingDefaults } from '../arguments.js';
import { defineScalar, rememberLast } from '../define.js';
import type { ScalarFunction } from '../definition.js';
import { fitArguments, mismatch, requireConstant, strictly } from '../parameters.js';
import { overBytes } from './bytes.js';
import { lengthOf, substring } from './code-points.js';
import { textualType } from './slicing.js';

const mapping = (
  names: string[],
  summary: string,
  evaluate: (text: string) => string,
  examples: Record<string, string>,
): ScalarFunction =>
  defineScalar({
    names,
    parameters: ['text'],
    summary,
    signatures: [{ args: [STRING], returns: STRING }],
    canRaise: false,
    evaluate,
    examples,
  });

/** The few characters whose title case is not the first letter of their upper case and the rest in lower case. */
function titleCase(character: string): string {
  if (/[\u01c4-\u01cc\u01f1-\u01f3]/.test(character)) {
    return String.fromCharCode(character.toUpperCase().charCodeAt(0) + 1);
  }
  const [first, ...rest] = character.toUpperCase();
  return first + rest.join('').toLowerCase();
}

const initcap = (text: string): string =>
  text.replace(
    /([^ ])[^ ]*/gu,
    (word, first: string) => titleCase(first) + word.toLowerCase().slice(first.toLowerCase().length),
  );

type Side = 'BOTH' | 'LEADING' | 'TRAILING';

function trim(side: Side, text: string, unwanted = ' '): string {
  const characters = lengthOf(text) === text.length ? text : [...text];
  let [start, end] = [0, characters.length];
  if (side !== 'TRAILING') while (start < end && unwanted.includes(characters[start])) start++;
  if (side !== 'LEADING') while (end > start && unwanted.includes(characters[end - 1])) end--;
  const kept = characters.slice(start, end);
  return typeof kept === 'string' ? kept : kept.join('');
}

/** With two arguments Spark takes the characters first, which is what `trim(BOTH x FROM text)` becomes. */
const trimming = (name: string, side: Side, where: string, example: string): ScalarFunction =>
  defineScalar({
    names: [name],
    parameters: ['characters?', 'text'],
    summary: `Removes spaces, or any of the characters, from ${where}.`,
    signatures: [{ args: [STRING], returns: STRING }],
    display: (args) => (args.length === 1 ? `${name}(${args[0]})` : `TRIM(${side} ${args[0]} FROM ${args[1]})`),
    canRaise: false,
    evaluate: (first: string, second?: string) =>
      second === undefined ? trim(side, first) : trim(side, second, first),
    examples: { [`trim(${side} 'xy' FROM 'xyaxy')`]: example, [`${name}(' a ') = 'a'`]: String(side === 'BOTH') },
  });

function padding(name: string, where: string, example: string): ScalarFunction {
  const pad = (text: string, length: number, filler: string): string => {
    const missing = length - lengthOf(text);
    if (missing <= 0 || filler === '') return substring(text, 1, length);
    checkTextLength(name, length);
    const fill = substring(filler.repeat(Math.ceil(missing / lengthOf(filler))), 1, missing);
    return name === 'lpad' ? fill + text : text + fill;
  };
  return defineScalar({
    names: [name],
    parameters: ['text', 'length', 'filler?'],
    summary: `Fills up ${where} to a length, with spaces (zero bytes for binary) by default, or cuts to it.`,
    resolve(args) {
      const type = textualType(args.filter((_, index) => index !== 1));
      return { args: fitArguments(name, args, [type, INT, type]), returns: type };
    },
    display: (args, _name, { returns }) => showingDefaults(3, returns.kind === 'binary' ? "X'00'" : ' ')(args, name),
    implement: ({ returns }) =>
      returns.kind === BINARY.kind
        ? overBytes((text: string, length: number, filler = '\0') => pad(text, length, filler))
        : (text: string, length: number, filler = ' ') => pad(text, length, filler),
    examples: { [`${name}('hi', 5, 'xy')`]: example },
  });
}

function repeat(name: string, text: string, count: number): string {
  checkTextLength(name, text.length * count);
  return text.repeat(Math.max(count, 0));
}

function replace(text: string, search: string, replacement = ''): string {
  if (search === '') return text;
  const parts = text.split(search);
  checkTextLength('replace', (parts.length - 1) * replacement.length);
  return parts.join(replacement);
}

function translation(from: string, to: string): ReadonlyMap<string, string> {
  const targets = [...to].map((target) => (target === '\0' ? '' : target));
  return new Map([...from].map((character, index) => [character, targets[index] ?? ''] as const).reverse());
}

const MASKS = { upperChar: 'X', lowerChar: 'x', digitChar: 'n', otherChar: null };
const MASKED_CLASSES = [/\p{Lu}/u, /\p{Ll}/u, /\p{Nd}/u, /./s];

const mask = defineScalar({
  names: ['mask'],
  parameters: ['str', ...Object.keys(MASKS).map((name) => `${name}?`)],
  defaults: Object.fromEntries(Object.entries(MASKS).map(([name, value]) => [name, { type: STRING, value }])),
  summary: 'Hides capitals, small letters, digits and other characters behind one character each. NULL keeps a class.',
  resolve(args) {
    const types = fitArguments('mask', args, [strictly(STRING)]);
    for (let index = 1; index < args.length; index++) {
      const value = requireConstant('mask', args, index) as string | null;
      if (value === null || lengthOf(value) === 1) continue;
      throw mismatch('INPUT_SIZE_NOT_ONE', `Argument ${index + 1} of mask must be one character.`);
    }
    return { args: types, returns: STRING, nullable: true };
  },
  display: showingDefaults(5, 'X', 'x', 'n', 'NULL'),
  nullOnNull: false,
  canRaise: false,
  evaluate(text: string | null, ...given: (string | null)[]) {
    const masks = [...given, ...Object.values(MASKS).slice(given.length)];
    const hide = (character: string): string =>
      masks[MASKED_CLASSES.findIndex((kind) => kind.test(character))] ?? character;
    return text === null ? null : Array.from(text, hide).join('');
  },
  examples: { "mask('AbC-12')": 'XxX-nn', "mask('AbC-12', digitChar => '*')": 'XxX-**' },
});

const segmenters = rememberLast((locale: string): Intl.Segmenter[] => {
  const known = /^[a-z]{2,3}(-[a-z]{2})?$/i.test(locale) ? locale : 'en-US';
  return (['sentence', 'word'] as const).map((granularity) => new Intl.Segmenter(known, { granularity }));
});

function sentences(text: string | null, language?: string | null, country?: string | null): string[][] | null {
  if (text === null) return null;
  const [bySentence, byWord] = segmenters([language, country].filter(Boolean).join('-'));
  // Java's rules, unlike Unicode's, keep a hyphenated word whole and let a sentence run over a line break.
  const wordsOf = (sentence: string): string[] =>
    Array.from(byWord.segment(sentence.replace(/(?<=\p{L})-(?=\p{L})/gu, '_')))
      .filter(({ segment }) => /^[\p{L}\p{Nd}]/u.test(segment))
      .map(({ segment, index }) => sentence.slice(index, index + segment.length));
  return Array.from(bySentence.segment(text.replace(/[\r\n]/g, ' ')), ({ segment }) => wordsOf(segment));
}

export const editingFunctions = [
  mapping(['upper', 'ucase'], 'The text in upper case.', (text) => text.toUpperCase(), { "upper('Maß')": 'MASS' }),
  mapping(['lower', 'lcase'], 'The text in lower case.', (text) => text.toLowerCase(), { "lower('ÉTÉ')": 'été' }),
  mapping(['initcap'], 'Gives each word a capital and small letters after it.', initcap, {
    "initcap('sPark sql')": 'Spark Sql',
  }),
  mapping(['quote'], 'The text in single quotes, with its own escaped.', (text) => `'${replace(text, "'", "\\'")}'`, {
    'quote("it\'s")': "'it\\'s'",
  }),
  trimming('trim', 'BOTH', 'both ends', 'a'),
  trimming('ltrim', 'LEADING', 'the start', 'axy'),
  trimming('rtrim', 'TRAILING', 'the end', 'xya'),
  defineScalar({
    names: ['btrim'],
    parameters: ['text', 'characters?'],
    summary: 'Removes spaces, or any of the characters, from both ends.',
    signatures: [{ args: [STRING], returns: STRING }],
    canRaise: false,
    evaluate: (text: string, unwanted?: string) => trim('BOTH', text, unwanted),
    examples: { "btrim('xyaxy', 'xy')": 'a' },
  }),
  padding('lpad', 'on the left', 'xyxhi'),
  padding('rpad', 'on the right', 'hixyx'),
  defineScalar({
    names: ['repeat'],
    parameters: ['text', 'count'],
    summary: 'The text, that many times over.',
    signatures: [{ args: [STRING, INT], returns: STRING }],
    evaluate: (text: string, count: number) => repeat('repeat', text, count),
    examples: { "repeat('ab', 2)": 'abab' },
  }),
  defineScalar({
    names: ['space'],
    parameters: ['count'],
    summary: 'That many spaces.',
    signatures: [{ args: [INT], returns: STRING }],
    evaluate: (count: number) => repeat('space', ' ', count),
    examples: { "concat('a', space(2), 'b')": 'a  b' },
  }),
  defineScalar({
    names: ['replace'],
    parameters: ['text', 'search', 'replacement?'],
    summary: 'Replaces every occurrence of a string, by default with nothing.',
    signatures: [{ args: [STRING], returns: STRING }],
    display: showingDefaults(3, ''),
    canRaise: false,
    evaluate: replace,
    examples: { "replace('ABCabc', 'abc', '$&')": 'ABC$&' },
  }),
  defineScalar({
    names: ['translate'],
    parameters: ['text', 'from', 'to'],
    summary: 'Replaces each character of `from` with the one at its place in `to`, or with nothing.',
    signatures: [{ args: [STRING], returns: STRING }],
    canRaise: false,
    implement() {
      const tableFor = rememberLast((from: string) => rememberLast((to: string) => translation(from, to)));
      return (text: string, from: string, to: string) => {
        const table = tableFor(from)(to);
        let result = '';
        for (const character of text) result += table.get(character) ?? character;
        return result;
      };
    },
    examples: { "translate('AaBbCc', 'abc', '12')": 'A1B2C' },
  }),
  mask,
  defineScalar({
    names: ['sentences'],
    parameters: ['text', 'language?', 'country?'],
    summary: 'Splits text into sentences, each an array of words.',
    signatures: [{ args: [STRING], returns: arrayOf(arrayOf(STRING)) }],
    display: showingDefaults(3, '', ''),
    nullOnNull: false,
    canRaise: false,
    evaluate: sentences,
    examples: { "sentences('Hi there! Good morning.')": '[["Hi","there"],["Good","morning"]]' },
  }),
  defineScalar({
    names: ['ascii'],
    parameters: ['text'],
    summary: 'The code point of the first character; 0 for an empty string.',
    signatures: [{ args: [STRING], returns: INT }],
    canRaise: false,
    evaluate: (text: string) => text.codePointAt(0) ?? 0,
    examples: { "ascii('A')": '65' },
  }),
  defineScalar({
    names: ['char', 'chr'],
    parameters: ['code'],
    summary: 'The character with that code, modulo 256; empty for a negative code.',
    signatures: [{ args: [BIGINT], returns: STRING }],
    canRaise: false,
    evaluate: (code: bigint) => (code < 0n ? '' : String.fromCharCode(Number(code & 0xffn))),
    examples: { 'char(65)': 'A' },
  }),
];
