import { STRING } from '../../core/types.js';
import { at, type Expr, i32, select } from '../../wasm/expr.js';
import type { FunctionBuilder } from '../../wasm/function-builder.js';
import { sameBytes } from './compare.js';
import { boolean, type Datum } from './datum.js';
import type { Emitter, Form } from './emitter.js';

export type Text = Datum & { readonly length: Expr };

/** Copies 16 bytes at a time, so it may write up to 16 past the end. Every block has room for that. */
export function copyBytes(fn: FunctionBuilder, target: Expr, source: Expr, length: Expr): void {
  const [to, from, count] = [fn.once(target), fn.once(source), fn.once(length)];
  fn.set(at('v128', to), at('v128', from));
  fn.for(16, count, 16, (offset) => fn.set(at('v128', to.add(offset)), at('v128', from.add(offset))));
}

/** A form whose first `count` arguments are all strings. */
export const overText =
  (count: number, form: (context: Parameters<Form>[0], args: readonly Text[]) => Datum | undefined): Form =>
  (context, args) =>
    args.slice(0, count).every(({ type }) => type.kind === 'string') ? form(context, args as Text[]) : undefined;

/** The literal stretches between a LIKE pattern's `%`s, or undefined if it has `_` or an escape. */
function likeParts(pattern: unknown, escapeCharacter: unknown): string[] | undefined {
  if (typeof pattern !== 'string' || typeof escapeCharacter !== 'string') return undefined;
  return pattern.includes('_') || pattern.includes(escapeCharacter) ? undefined : pattern.split('%');
}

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

const like = overText(2, ({ emitter, literals }, [text]) => {
  const parts = likeParts(literals[1], literals.length > 2 ? literals[2] : '\\');
  if (!parts) return undefined;
  const constants = parts.map((part) =>
    part || parts.length === 1 ? (emitter.constant(part, STRING) as Text) : undefined,
  );
  const [first] = constants;
  if (parts.length === 1) {
    return boolean(matches(emitter, text, first).value.and(text.length.eq((first as Text).length)));
  }
  const middle = constants.slice(1, -1).filter((part) => part !== undefined);
  return matches(emitter, text, first, middle, constants.at(-1));
});

const substring = overText(1, ({ emitter, fn, returns, unless }, [text, position, count]) => {
  const forward = (): Datum => {
    const end = fn.let(text.value.add(text.length));
    const skipped = select(position.value.gt(0), position.value.sub(1), 0).toI32();
    const start = emitter.kernel('skipCodePoints', text.value, end, skipped);
    const stop = count ? emitter.kernel('skipCodePoints', start, end, count.value.toI32()) : end;
    return { type: returns, value: start, length: stop.sub(start) };
  };
  return unless(position.value.lt(0), forward);
});

const concat = overText(Number.POSITIVE_INFINITY, ({ emitter, fn, returns, unless }, parts) => {
  if (parts.length === 0) return undefined;
  const total = fn.let(parts.map(({ length }) => length.toU64()).reduce((sum, length) => sum.add(length)));
  // The TypeScript implementation knows the limit on a value's size.
  return unless(total.gt(1 << 24), () => {
    const start = emitter.scratch(total.toI32());
    const cursor = fn.let(start);
    for (const { value, length } of parts) {
      copyBytes(fn, cursor, value, length);
      fn.increase(cursor, length);
    }
    return { type: returns, value: start, length: total.toI32() };
  });
});

const changeCase = (firstLetter: string): Form =>
  overText(1, ({ emitter, returns, unless }, [{ value, length }]) => {
    const target = emitter.scratch(length);
    const isAscii = emitter.kernel('changeAsciiCase', target, value, length, firstLetter.charCodeAt(0));
    return unless(isAscii.not(), () => ({ type: returns, value: target, length }));
  });

const likeInAnyCase = overText(2, (context, [text, ...rest]) => {
  const { emitter, literals, unless } = context;
  const pattern = literals[1];
  if (literals.length > 2 || !likeParts(pattern, '\\')) return undefined;
  const lowered = { ...text, code: undefined, dictionary: undefined, value: emitter.scratch(text.length) };
  const isAscii = emitter.kernel('changeAsciiCase', lowered.value, text.value, text.length, 'A'.charCodeAt(0));
  const lowerContext = { ...context, literals: [undefined, (pattern as string).toLowerCase()] };
  return unless(isAscii.not(), () => like(lowerContext, [lowered, ...rest]) as Datum);
});

export const STRING_FORMS: Readonly<Record<string, Form>> = {
  like,
  ilike: likeInAnyCase,
  substring,
  concat,
  upper: changeCase('a'),
  lower: changeCase('A'),
  startswith: overText(2, ({ emitter }, [text, prefix]) => matches(emitter, text, prefix)),
  endswith: overText(2, ({ emitter }, [text, suffix]) => matches(emitter, text, undefined, [], suffix)),
  contains: overText(2, ({ emitter }, [text, part]) => matches(emitter, text, undefined, [part])),
  length: overText(1, ({ emitter, returns }, [{ value, length }]) => ({
    type: returns,
    value: emitter.kernel('countCodePoints', value, length).toU64(),
    bounds: [0n, 2n ** 31n - 1n],
  })),
};
