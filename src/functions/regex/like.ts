/** LIKE. Each stretch between two `%` is matched at its leftmost place and never again, so nothing backtracks. */
import { RiffleError } from '../../core/errors.js';
import { BOOLEAN, STRING } from '../../core/types.js';
import { defineScalar, rememberLast } from '../define.js';
import type { Argument, Implementation, Resolution } from '../definition.js';
import { fitArguments, requireConstant } from '../parameters.js';
import { lengthOf } from '../string/code-points.js';

/** The characters between two `%`; null stands for `_`. */
export type Stretch = (string | null)[];

export function parseLike(pattern: string, escapeCharacter: string): Stretch[] {
  const stretches: Stretch[] = [[]];
  const characters = [...pattern];
  const invalid = (condition: string, problem: string): RiffleError =>
    new RiffleError(`INVALID_FORMAT.${condition}`, `The LIKE pattern '${pattern}' ${problem}.`);
  for (let index = 0; index < characters.length; index++) {
    const character = characters[index];
    const stretch = stretches[stretches.length - 1];
    if (character === escapeCharacter) {
      const next = characters[++index];
      if (next === undefined) throw invalid('ESC_AT_THE_END', 'ends with its escape character');
      if (!['%', '_', escapeCharacter].includes(next))
        throw invalid('ESC_IN_THE_MIDDLE', `needlessly escapes '${next}'`);
      stretch.push(next);
    } else if (character === '%') stretches.push([]);
    else stretch.push(character === '_' ? null : character);
  }
  return stretches;
}

/** Gives the end of the first match at or after `from`, or -1. */
type Finder = (text: string, from: number) => number;

function finder(stretch: Stretch, atStart: boolean, atEnd: boolean): Finder {
  if (stretch.includes(null)) {
    const source = stretch.map((each) => (each === null ? '.' : `\\u{${each.codePointAt(0)?.toString(16)}}`)).join('');
    const regex = new RegExp(atEnd ? `${source}$` : source, atStart ? 'suy' : 'sug');
    return (text, from) => {
      regex.lastIndex = from;
      return regex.test(text) ? regex.lastIndex : -1;
    };
  }
  const literal = stretch.join('');
  const { length } = literal;
  if (atStart) return (text) => ((atEnd ? text === literal : text.startsWith(literal)) ? length : -1);
  if (atEnd) return (text, from) => (text.length - length >= from && text.endsWith(literal) ? text.length : -1);
  return (text, from) => {
    const start = text.indexOf(literal, from);
    return start < 0 ? -1 : start + length;
  };
}

function likeMatcher(pattern: string, escapeCharacter: string): (text: string) => boolean {
  const finders = parseLike(pattern, escapeCharacter).map((stretch, index, all) =>
    finder(stretch, index === 0, index === all.length - 1),
  );
  return (text) => {
    let at = 0;
    for (let index = 0; index < finders.length && at >= 0; index++) at = finders[index](text, at);
    return at >= 0;
  };
}

const escapeOf = (args: readonly Argument[]): string => (args[2]?.constant?.value as string | undefined) ?? '\\';

function resolveLike(name: string, args: readonly Argument[]): Resolution {
  const given = args[2] ? requireConstant(name, args, 2) : '\\';
  if (typeof given !== 'string' || lengthOf(given) !== 1) {
    throw new RiffleError('INVALID_ESCAPE_CHAR', `The escape of ${name} must be a string of one character.`);
  }
  return { args: fitArguments(name, args, [STRING]), returns: BOOLEAN };
}

function implementLike(args: readonly Argument[], fold: (text: string) => string): Implementation {
  const matcherFor = rememberLast((pattern: string) => likeMatcher(fold(pattern), escapeOf(args)));
  return (text: string, pattern: string) => matcherFor(pattern)(fold(text));
}

/** Only a pattern that holds its escape character can be invalid. */
function mayBeInvalid({ args }: { args: readonly Argument[] }): boolean {
  return args.slice(1).some(({ literal }) => !literal) || String(args[1].constant?.value).includes(escapeOf(args));
}

export const likeFunctions = [
  defineScalar({
    names: ['like'],
    parameters: ['text', 'pattern', 'escape?'],
    summary: 'Whether the whole text fits a pattern in which `_` is any character and `%` any run of them.',
    resolve: (args) => resolveLike('like', args),
    display: ([text, pattern, mark = '\\']) => `${text} LIKE ${pattern}${mark === '\\' ? '' : ` ESCAPE '${mark}'`}`,
    canRaise: mayBeInvalid,
    implement: ({ args }) => implementLike(args, (text) => text),
    examples: { "'Spark' LIKE '_p%k'": 'true', "'50%' LIKE '5/%' ESCAPE '/'": 'false' },
  }),
  defineScalar({
    names: ['ilike'],
    parameters: ['text', 'pattern', 'escape?'],
    summary: 'As `like`, in any letter case.',
    resolve: (args) => resolveLike('ilike', args),
    display: ([text, pattern]) => `ilike(${text}, ${pattern})`,
    canRaise: (call) => call.args.length > 2 || mayBeInvalid(call),
    implement: ({ args }) => implementLike(args, (text) => text.toLowerCase()),
    examples: { "'Spark' ILIKE 's%K'": 'true' },
  }),
];
