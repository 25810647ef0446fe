/** LIKE with a constant pattern, and the searches that it is made of. */
import { BINARY, STRING } from '../../core/types.js';
import { i32 } from '../../wasm/expr.js';
import { parseLike, type Stretch } from '../regex/like.js';
import { plainText } from '../regex/matching.js';
import { sameBytes } from './compare.js';
import { boolean, type Datum } from './datum.js';
import type { Emitter, Form } from './emitter.js';
import { overText, type Text } from './strings.js';

/** Whether the text starts with `prefix`, ends with `suffix`, and has the `middle` parts in order between them. */
function matches(emitter: Emitter, text: Text, prefix?: Text, middle: readonly Text[] = [], suffix?: Text): Datum {
  const { fn } = emitter;
  const found = fn.let(i32(0));
  fn.block((fail) => {
    const start = fn.let(text.value);
    const end = fn.let(start.add(text.length).sub(suffix?.length ?? 0));
    fn.jumpIf(end.sub(start).lt(prefix?.length ?? 0), fail);
    if (prefix) {
      fn.jumpIf(sameBytes(emitter, start, prefix.value, prefix.length).not(), fail);
      fn.increase(start, prefix.length);
    }
    if (suffix) fn.jumpIf(sameBytes(emitter, end, suffix.value, suffix.length).not(), fail);
    for (const part of middle) {
      const offset = emitter.kernel('findBytes', start, end.sub(start), part.value, part.length);
      fn.jumpIf(offset.lt(0), fail);
      fn.increase(start, offset.add(part.length));
    }
    fn.set(found, 1);
  });
  return boolean(found);
}

/** Undefined for a pattern that varies, or whose error is the TypeScript implementation's to raise. */
function stretchesOf(pattern: unknown, escapeCharacter: unknown): Stretch[] | undefined {
  if (typeof pattern !== 'string' || typeof escapeCharacter !== 'string') return undefined;
  try {
    return parseLike(pattern, escapeCharacter);
  } catch {
    return undefined;
  }
}

/** As in `kernels/engine/bytes.ts`. */
const [ANY_RUN, ANY_CHARACTER] = [Buffer.of(0xfe), Buffer.of(0xff)];

function fits(emitter: Emitter, text: Text, stretches: readonly Stretch[]): Datum {
  if (stretches.some((stretch) => stretch.includes(null))) {
    const parts = stretches.flatMap((stretch) => [
      ANY_RUN,
      ...stretch.map((character) => (character === null ? ANY_CHARACTER : Buffer.from(character))),
    ]);
    const pattern = emitter.constant(Buffer.concat(parts.slice(1)), BINARY) as Text;
    return boolean(emitter.kernel('matchLike', text.value, text.length, pattern.value, pattern.length));
  }
  const isWhole = stretches.length === 1;
  const parts = stretches.map((stretch) =>
    stretch.length > 0 || isWhole ? (emitter.constant(stretch.join(''), STRING) as Text) : undefined,
  );
  const [first] = parts;
  if (isWhole) return boolean(matches(emitter, text, first).value.and(text.length.eq((first as Text).length)));
  const middle = parts.slice(1, -1).filter((part) => part !== undefined);
  return matches(emitter, text, first, middle, parts.at(-1));
}

const like = overText(2, ({ emitter, literals }, [text]) => {
  const stretches = stretchesOf(literals[1], literals.length > 2 ? literals[2] : '\\');
  return stretches && fits(emitter, text, stretches);
});

const likeInAnyCase = overText(2, ({ emitter, literals: [, pattern, ...rest], unless }, [text]) => {
  const stretches = typeof pattern === 'string' && rest.length === 0 && stretchesOf(pattern.toLowerCase(), '\\');
  if (!stretches) return undefined;
  const lowered = { type: STRING, value: emitter.scratch(text.length), length: text.length };
  const isAscii = emitter.kernel('changeAsciiCase', lowered.value, text.value, text.length, 'A'.charCodeAt(0));
  return unless(isAscii.not(), () => fits(emitter, lowered, stretches));
});

const MOST_CHOICES = 16;

/** A regular expression that is only a choice of plain texts, each perhaps at the start. */
const regularChoice = overText(2, ({ emitter, fn, literals: [, pattern] }, [text]) => {
  const choices = typeof pattern === 'string' ? pattern.split('|') : [];
  const plain = choices.map((choice) => plainText(choice.replace(/^\^/, '')));
  if (choices.length === 0 || choices.length > MOST_CHOICES || plain.includes(undefined)) return undefined;
  const found = fn.let(i32(0));
  for (const [at, choice] of choices.entries()) {
    const part = emitter.constant(plain[at] as string, STRING) as Text;
    const test = (): Datum =>
      choice.startsWith('^') ? matches(emitter, text, part) : matches(emitter, text, undefined, [part]);
    fn.if(found.not(), () => fn.set(found, test().value));
  }
  return boolean(found);
});

export const LIKE_FORMS: Readonly<Record<string, Form>> = {
  like,
  ilike: likeInAnyCase,
  rlike: regularChoice,
  startswith: overText(2, ({ emitter }, [text, prefix]) => matches(emitter, text, prefix)),
  endswith: overText(2, ({ emitter }, [text, suffix]) => matches(emitter, text, undefined, [], suffix)),
  contains: overText(2, ({ emitter }, [text, part]) => matches(emitter, text, undefined, [part])),
};
