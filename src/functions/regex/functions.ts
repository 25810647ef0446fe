/** Functions of regular expressions, which are in Java's syntax. */
import { RiffleError } from '../../core/errors.js';
import { arrayOf, BOOLEAN, INT, STRING } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import { checkTextLength, nullableConstantAs, requireRange, showingDefaults } from '../arguments.js';
import { defineScalar, rememberLast } from '../define.js';
import type { BoundCall, ScalarFunction } from '../definition.js';
import { capitals } from '../display.js';
import { fitArguments } from '../parameters.js';
import { allMatches, firstMatch, parseReplacement, splitter } from './matching.js';
import { compilePattern, type Pattern } from './translate.js';

/** For `implement`: a function of the compiled pattern, the text and an optional number. */
const withPattern =
  (name: string, apply: (pattern: Pattern, text: string, index?: number) => Value): ScalarFunction['implement'] =>
  () => {
    const patternFor = rememberLast((source: string) => compilePattern(name, source));
    return (text: string, source: string, index?: number) => apply(patternFor(source), text, index);
  };

function patternMayBeInvalid({ args }: BoundCall): boolean {
  if (!args[1].literal) return true;
  try {
    compilePattern('', String(args[1].constant?.value));
    return false;
  } catch {
    return true;
  }
}

function groupOf(name: string, { groups }: Pattern, match: RegExpExecArray, group: number): string {
  if (group >= 0 && group < groups.length) return match[groups[group]] ?? '';
  const reason = `${name} was asked for group ${group}, but its pattern has groups 0 to ${groups.length - 1}.`;
  throw new RiffleError('INVALID_PARAMETER_VALUE.REGEX_GROUP_INDEX', reason);
}

function replacer(source: string): (text: string, replacement: string) => string {
  const pattern = compilePattern('regexp_replace', source);
  const piecesOf = rememberLast((replacement: string) => parseReplacement(pattern, replacement));
  return (text, replacement) => {
    let result = '';
    let done = 0;
    for (const match of allMatches(pattern, text)) {
      result += text.slice(done, match.index);
      for (const piece of piecesOf(replacement)) result += typeof piece === 'string' ? piece : (match[piece] ?? '');
      checkTextLength('regexp_replace', result.length);
      done = match.index + match[0].length;
    }
    return result + text.slice(done);
  };
}

export const regexFunctions = [
  defineScalar({
    names: ['rlike', 'regexp', 'regexp_like'],
    parameters: ['text', 'pattern'],
    summary: 'Whether a regular expression matches anywhere in the text.',
    signatures: [{ args: [STRING], returns: BOOLEAN }],
    display: capitals(),
    canRaise: patternMayBeInvalid,
    implement: withPattern('rlike', ({ regex }, text) => {
      regex.lastIndex = 0;
      return regex.test(text);
    }),
    examples: { "'Spark 4' RLIKE '(?i)^spark \\\\d$'": 'true' },
  }),
  defineScalar({
    names: ['regexp_extract'],
    parameters: ['text', 'pattern', 'group?'],
    summary: 'A group of the first match, by default group 1; empty if there is no match.',
    signatures: [{ args: [STRING, STRING, INT], returns: STRING }],
    display: showingDefaults(3, '1'),
    implement: withPattern('regexp_extract', (pattern, text, group = 1) => {
      const match = firstMatch(pattern, text);
      return match ? groupOf('regexp_extract', pattern, match, group) : '';
    }),
    examples: { "regexp_extract('100-200', '([0-9]+)-([0-9]+)', 2)": '200' },
  }),
  defineScalar({
    names: ['regexp_extract_all'],
    parameters: ['text', 'pattern', 'group?'],
    summary: 'A group of every match, by default group 1.',
    signatures: [{ args: [STRING, STRING, INT], returns: arrayOf(STRING) }],
    display: showingDefaults(3, '1'),
    implement: withPattern('regexp_extract_all', (pattern, text, group = 1) =>
      allMatches(pattern, text).map((match) => groupOf('regexp_extract_all', pattern, match, group)),
    ),
    examples: { "regexp_extract_all('1a 22b', '([0-9]+)[a-z]')": '["1","22"]' },
  }),
  defineScalar({
    names: ['regexp_replace'],
    parameters: ['text', 'pattern', 'replacement', 'position?'],
    summary: 'Replaces every match from a position on. In the replacement, `$1` stands for a group.',
    resolve(args, context) {
      const types = fitArguments('regexp_replace', args, [STRING, STRING, STRING, INT]);
      const position = args[3] ? nullableConstantAs('regexp_replace', args, 3, INT, context) : null;
      if (position !== null) requireRange('The position of regexp_replace', position as number, 1);
      return { args: types, returns: STRING };
    },
    display: showingDefaults(4, '1'),
    implement() {
      const replacerFor = rememberLast(replacer);
      return (text: string, source: string, replacement: string, position = 1) => {
        const replace = replacerFor(source);
        if (position === 1) return replace(text, replacement);
        // Here and in regexp_instr, Spark counts UTF-16 units.
        const start = position - 1;
        return start < text.length ? text.slice(0, start) + replace(text.slice(start), replacement) : text;
      };
    },
    examples: { "regexp_replace('100-200', '([0-9]+)', '<$1>')": '<100>-<200>' },
  }),
  defineScalar({
    names: ['regexp_count'],
    parameters: ['text', 'pattern'],
    summary: 'The number of matches.',
    signatures: [{ args: [STRING], returns: INT }],
    canRaise: patternMayBeInvalid,
    implement: withPattern('regexp_count', (pattern, text) => allMatches(pattern, text).length),
    examples: { "regexp_count('banana', 'an')": '2' },
  }),
  defineScalar({
    names: ['regexp_substr'],
    parameters: ['text', 'pattern'],
    summary: 'The first match; NULL if there is none, or it is empty.',
    signatures: [{ args: [STRING], returns: STRING }],
    nullable: true,
    canRaise: patternMayBeInvalid,
    implement: withPattern('regexp_substr', (pattern, text) => firstMatch(pattern, text)?.[0] || null),
    examples: { "regexp_substr('a 12 b', '[0-9]+')": '12' },
  }),
  defineScalar({
    names: ['regexp_instr'],
    parameters: ['text', 'pattern', 'group?'],
    summary: 'The position of the first match, from 1; 0 if there is none. As in Spark, `group` has no effect.',
    signatures: [{ args: [STRING, STRING, INT], returns: INT }],
    display: showingDefaults(3, '0'),
    canRaise: patternMayBeInvalid,
    implement: withPattern('regexp_instr', (pattern, text) => (firstMatch(pattern, text)?.index ?? -1) + 1),
    examples: { "regexp_instr('a 12 b', '[0-9]+')": '3' },
  }),
  defineScalar({
    names: ['split'],
    parameters: ['text', 'pattern', 'limit?'],
    summary: 'Splits text around the matches of a regular expression, into at most `limit` parts if that is positive.',
    signatures: [{ args: [STRING, STRING, INT], returns: arrayOf(STRING) }],
    display: showingDefaults(3, '-1'),
    canRaise: patternMayBeInvalid,
    implement() {
      const splitterFor = rememberLast((source: string) => splitter('split', source));
      return (text: string, source: string, limit = -1) => splitterFor(source)(text, limit);
    },
    examples: { "split('a1b2c3', '[0-9]')": '["a","b","c",""]', "split('a,b,c', ',', 2)": '["a","b,c"]' },
  }),
];
