/** Finding and comparing text. */
import { BOOLEAN, INT, STRING } from '../../core/types.js';
import { showingDefaults } from '../arguments.js';
import { defineScalar } from '../define.js';
import type { ScalarFunction } from '../definition.js';
import { fitArguments, strictly } from '../parameters.js';
import { lengthOf, offsetOf, positionAt } from './code-points.js';
import { onTextOrBytes, textualType } from './slicing.js';

const testing = (name: string, verb: string, test: (text: string, part: string) => boolean): ScalarFunction =>
  defineScalar({
    names: [name],
    parameters: ['text', 'part'],
    summary: `Whether the string or binary value ${verb} the part.`,
    resolve: (args) => ({ args: fitArguments(name, args, [textualType(args)]), returns: BOOLEAN }),
    canRaise: false,
    implement: onTextOrBytes(test),
    examples: { [`${name}('Spark', 'Spa')`]: String(name !== 'endswith') },
  });

function locate(part: string | null, text: string | null, start: number | null = 1): number | null {
  if (start === null) return 0;
  if (part === null || text === null) return null;
  if (start < 1) return 0;
  return part === '' ? 1 : positionAt(text, text.indexOf(part, offsetOf(text, start - 1)));
}

function levenshtein(leftText: string, rightText: string, threshold = Number.POSITIVE_INFINITY): number {
  if (Math.abs(lengthOf(leftText) - lengthOf(rightText)) > threshold) return -1;
  const right = [...rightText];
  const costs = Int32Array.from({ length: right.length + 1 }, (_, index) => index);
  for (const character of leftText) {
    let diagonal = costs[0]++;
    for (let index = 1; index <= right.length; index++) {
      const replaced = diagonal + (character === right[index - 1] ? 0 : 1);
      diagonal = costs[index];
      costs[index] = Math.min(replaced, diagonal + 1, costs[index - 1] + 1);
    }
  }
  return costs[right.length] > threshold ? -1 : costs[right.length];
}

/** For A to Z. A vowel (0) parts two like consonants; H and W (7) do not. */
const SOUND_CODES = '01230127022455012623017202';

function soundex(text: string): string {
  if (!/^[a-z]/i.test(text)) return text;
  const codeOf = (character: string): string =>
    /[a-z]/i.test(character) ? SOUND_CODES[character.toUpperCase().charCodeAt(0) - 65] : '0';
  let sound = text[0].toUpperCase();
  let last = codeOf(text[0]);
  for (let index = 1; index < text.length && sound.length < 4; index++) {
    const code = codeOf(text[index]);
    if (code === '7') continue;
    if (code !== '0' && code !== last) sound += code;
    last = code;
  }
  return sound.padEnd(4, '0');
}

function passesLuhn(text: string): boolean {
  if (!/^\d+$/.test(text)) return false;
  let sum = 0;
  for (let index = 0; index < text.length; index++) {
    const digit = Number(text[text.length - 1 - index]) * (1 + (index % 2));
    sum += digit > 9 ? digit - 9 : digit;
  }
  return sum % 10 === 0;
}

export const searchFunctions = [
  testing('contains', 'contains', (text, part) => text.includes(part)),
  testing('startswith', 'starts with', (text, part) => text.startsWith(part)),
  testing('endswith', 'ends with', (text, part) => text.endsWith(part)),
  defineScalar({
    names: ['instr'],
    parameters: ['text', 'part'],
    summary: 'The position of the first occurrence of the part, from 1; 0 if there is none.',
    signatures: [{ args: [STRING], returns: INT }],
    canRaise: false,
    evaluate: (text: string, part: string) => positionAt(text, text.indexOf(part)),
    examples: { "instr('a🚀SQL', 'SQL')": '3' },
  }),
  defineScalar({
    names: ['locate', 'position'],
    parameters: ['part', 'text', 'start?'],
    summary: 'The position of the first occurrence of the part at or after `start`, from 1; 0 if there is none.',
    signatures: [{ args: [STRING, STRING, INT], returns: INT }],
    display: showingDefaults(3, '1'),
    nullOnNull: false,
    canRaise: false,
    evaluate: locate,
    examples: { "locate('bar', 'foobarbar', 5)": '7', "position('bar' IN 'foobar')": '4' },
  }),
  defineScalar({
    names: ['find_in_set'],
    parameters: ['item', 'list'],
    summary: 'The position of an item in a comma-separated list, from 1; 0 if it is not there.',
    signatures: [{ args: [STRING], returns: INT }],
    canRaise: false,
    evaluate: (item: string, list: string) => list.split(',').indexOf(item) + 1,
    examples: { "find_in_set('ab', 'abc,b,ab')": '3' },
  }),
  defineScalar({
    names: ['levenshtein'],
    parameters: ['left', 'right', 'threshold?'],
    summary: 'The edit distance between two strings, or -1 if it is above the threshold.',
    signatures: [{ args: [STRING, STRING, INT], returns: INT }],
    canRaise: false,
    evaluate: levenshtein,
    examples: { "levenshtein('kitten', 'sitting')": '3', "levenshtein('kitten', 'sitting', 2)": '-1' },
  }),
  defineScalar({
    names: ['soundex'],
    parameters: ['name'],
    summary: 'The Soundex code of an English name.',
    signatures: [{ args: [strictly(STRING)], returns: STRING }],
    canRaise: false,
    evaluate: soundex,
    examples: { "soundex('Ashcraft')": 'A261' },
  }),
  defineScalar({
    names: ['luhn_check'],
    parameters: ['digits'],
    summary: 'Whether a string of digits, such as a card number, passes the Luhn check.',
    signatures: [{ args: [STRING], returns: BOOLEAN }],
    canRaise: false,
    evaluate: passesLuhn,
    examples: { "luhn_check('79927398713')": 'true' },
  }),
];
