/** Finding, splitting and replacing as Java does. */
import { RiffleError } from '../../core/errors.js';
import { compilePattern, type Pattern } from './translate.js';

export function firstMatch({ regex }: Pattern, text: string, from = 0): RegExpExecArray | null {
  regex.lastIndex = from;
  return regex.exec(text);
}

export function allMatches(pattern: Pattern, text: string): RegExpExecArray[] {
  const matches: RegExpExecArray[] = [];
  for (let match = firstMatch(pattern, text); match; ) {
    matches.push(match);
    const end = match.index + match[0].length;
    const step = match[0] !== '' ? 0 : (text.codePointAt(end) ?? 0) > 0xffff ? 2 : 1;
    match = firstMatch(pattern, text, end + step);
  }
  return matches;
}

/** The one text that a pattern matches, if that is plain to see. */
export const plainText = (source: string): string | undefined =>
  /^[\w ,;:/=&@#~-]+$/.test(source) ? source : /^\\([^\w])$/.exec(source)?.[1];

/** A positive `limit` is the most parts to make; the last then holds the rest of the text. */
export function splitter(caller: string, source: string): (text: string, limit: number) => string[] {
  if (source === '') {
    return (text, limit) => {
      const characters = text === '' ? [''] : [...text];
      if (limit <= 0 || limit >= characters.length) return characters;
      return [...characters.slice(0, limit - 1), characters.slice(limit - 1).join('')];
    };
  }
  const pattern = compilePattern(caller, source);
  const plain = plainText(source);
  return (text, limit) => {
    if (plain && limit <= 0) return text.split(plain);
    const parts: string[] = [];
    let start = 0;
    for (const { index, 0: found } of allMatches(pattern, text)) {
      if (parts.length + 1 === limit) break;
      if (index + found.length > 0) parts.push(text.slice(start, index));
      start = index + found.length;
    }
    return [...parts, text.slice(start)];
  };
}

/** Reads `$1`, `${name}` and backslash escapes. A number in the result is an index in a match. */
export function parseReplacement({ groups, names }: Pattern, replacement: string): (string | number)[] {
  const fail = (problem: string): never => {
    throw new RiffleError('INVALID_REGEXP_REPLACE', `The replacement '${replacement}' ${problem}.`);
  };
  const pieces = replacement.matchAll(/\\(.)|\$(\d+)|\$\{(\w+)\}|([^\\$]+)|./gs);
  return [...pieces].flatMap(([whole, escaped, digits, name, text]) => {
    if (name) return groups[names.get(name) ?? fail(`names a group ${name}, which the pattern does not have`)];
    if (!digits) return escaped ?? text ?? fail(`has a stray ${whole}. Write \\${whole} for the character itself`);
    let length = 1;
    while (length < digits.length && Number(digits.slice(0, length + 1)) < groups.length) length++;
    const index = groups[Number(digits.slice(0, length))] ?? fail(`uses a group that the pattern does not have`);
    return [index, digits.slice(length)];
  });
}
