import { at, type Expr, i32, select } from '../../wasm/expr.js';
import type { FunctionBuilder } from '../../wasm/function-builder.js';
import type { Datum } from './datum.js';
import type { Form } from './emitter.js';

export type Text = Datum & { readonly length: Expr };

export const SPACE = 32;
/** Longer results are left to the TypeScript implementation, which knows the limits on a value's size. */
export const USUAL_LENGTH = 1 << 24;
/** No heap has room for this, so a longer string fails as one of this length does. */
export const MOST_SCRATCH = 2 ** 31 - 64;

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
  return unless(total.gt(USUAL_LENGTH), () => {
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

/** With a filler of one byte. */
const padding = (before: boolean): Form =>
  overText(1, ({ emitter, fn, returns, unless }, [text, length, filler]) =>
    unless(length.value.gtU(USUAL_LENGTH).or(filler ? filler.length.ne(1) : 0), () => {
      const wanted = fn.let(length.value.toI32());
      const kept = fn.let(
        emitter.kernel('skipCodePoints', text.value, text.value.add(text.length), wanted).sub(text.value),
      );
      const missing = fn.let(wanted.sub(emitter.kernel('countCodePoints', text.value, kept)).max(0));
      const start = emitter.scratch(fn.let(kept.add(missing)));
      copyBytes(fn, before ? start.add(missing) : start, text.value, kept);
      const filling = fn.let(before ? start : start.add(kept));
      fn.for(0, missing, 1, (offset) => fn.set(at('u8', filling.add(offset)), filler ? at('u8', filler.value) : SPACE));
      return { type: returns, value: start, length: kept.add(missing) };
    }),
  );

const reverse = overText(1, ({ emitter, fn, returns, unless }, [{ value, length }]) => {
  const start = emitter.scratch(length);
  const [last, seen] = [fn.let(value.add(length).sub(1)), fn.let(i32(0))];
  fn.for(0, fn.let(length), 1, (offset) => {
    const byte = fn.let(at('u8', last.sub(offset)));
    fn.set(seen, seen.or(byte));
    fn.set(at('u8', start.add(offset)), byte);
  });
  return unless(seen.geU(0x80), () => ({ type: returns, value: start, length }));
});

export const STRING_FORMS: Readonly<Record<string, Form>> = {
  lpad: padding(true),
  rpad: padding(false),
  reverse,
  substring,
  concat,
  upper: changeCase('a'),
  lower: changeCase('A'),
  length: overText(1, ({ emitter, returns }, [{ value, length }]) => ({
    type: returns,
    value: emitter.kernel('countCodePoints', value, length).toU64(),
    bounds: [0n, 2n ** 31n - 1n],
  })),
};
