/** Hadoop's globs, which Spark uses: `*`, `?`, `[a-c]`, `[!a]` and `{a,b}`. A segment `**` spans any depth. */
import { RiffleError } from '../../core/errors.js';

const MAX_ALTERNATIVES = 10_000;

export const isGlob = (text: string): boolean => /[*?]|\[.+\]|\{.*,.*\}/s.test(text);

/** The patterns without braces that `pattern` stands for. */
export function expandBraces(pattern: string): string[] {
  const done = new Set<string>();
  const waiting = [pattern];
  for (let count = 0; waiting.length > 0; count++) {
    if (count > MAX_ALTERNATIVES) throw invalidGlob(pattern, 'has too many alternatives');
    const next = waiting.pop() as string;
    const match = /^(.*?)\{([^{}]*,[^{}]*)\}(.*)$/s.exec(next);
    if (!match) done.add(next);
    else for (const choice of match[2].split(',').reverse()) waiting.push(match[1] + choice + match[3]);
  }
  return [...done];
}

const invalidGlob = (pattern: string, fault: string): RiffleError =>
  new RiffleError('INVALID_PATH', `The pattern ${pattern} ${fault}.`);

/** A test for one name, from a pattern without braces. */
export function nameMatcher(pattern: string): (name: string) => boolean {
  const source = pattern.replace(/\*+|\?|\[([!^]?)([^\]]+)\]|[\\^$.+()[\]{}|]/g, (token, negated, members) => {
    if (members !== undefined) return `[${negated ? '^' : ''}${members.replace(/[\\[]/g, '\\$&')}]`;
    return token[0] === '*' ? '.*' : token === '?' ? '.' : `\\${token}`;
  });
  try {
    const expression = new RegExp(`^${source}$`, 'su');
    return (name) => expression.test(name);
  } catch {
    throw invalidGlob(pattern, 'has a range that runs backwards');
  }
}
