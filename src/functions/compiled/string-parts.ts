/** Trimming, splitting and replacing. A part of a string is the same bytes, not a copy. */
import { at, type Expr, i32, type Local, select } from '../../wasm/expr.js';
import type { Datum } from './datum.js';
import type { Form, FormContext } from './emitter.js';
import { copyBytes, overText, SPACE, type Text, USUAL_LENGTH } from './strings.js';

const between = ({ returns }: FormContext, start: Expr, end: Expr): Datum => ({
  type: returns,
  value: start,
  length: end.sub(start),
});
const endsOf = ({ fn }: FormContext, { value, length }: Text): [start: Local, end: Local] => [
  fn.let(value),
  fn.let(value.add(length)),
];
const find = ({ emitter }: FormContext, start: Expr, end: Expr, part: Text): Expr =>
  emitter.kernel('findBytes', start, end.sub(start), part.value, part.length);

const trimming = (leading: boolean, trailing: boolean): Form =>
  overText(1, (context, [text, other]) => {
    if (other) return undefined;
    const { fn } = context;
    const [start, end] = endsOf(context, text);
    const whileSpace = (address: Expr, step: () => void): void =>
      fn.while(start.ltU(end), (done) => {
        fn.jumpIf(at('u8', address).ne(SPACE), done);
        step();
      });
    if (leading) whileSpace(start, () => fn.increase(start));
    if (trailing) whileSpace(end.sub(1), () => fn.increase(end, -1));
    return between(context, start, end);
  });

const left = overText(1, (context, [text, count]) => {
  const [start, end] = endsOf(context, text);
  return between(context, start, context.emitter.kernel('skipCodePoints', start, end, count.value.toI32()));
});

const right = overText(1, (context, [text, count]) => {
  const { emitter } = context;
  const [start, end] = endsOf(context, text);
  const skipped = emitter
    .kernel('countCodePoints', start, text.length)
    .sub(select(count.value.gt(0), count.value, 0).toI32());
  return between(context, emitter.kernel('skipCodePoints', start, end, skipped), end);
});

const instr = overText(2, (context, [text, part]) => {
  const offset = find(context, ...endsOf(context, text), part);
  const before = context.emitter.kernel('countCodePoints', text.value, offset);
  return { type: context.returns, value: before.add(offset.ge(0)).toU64(), bounds: [0n, 2n ** 31n - 1n] };
});

const splitPart = overText(2, (context, [text, delimiter, part]) =>
  context.unless(part.value.le(0).or(delimiter.length.eq(0)), () => {
    const { fn } = context;
    const [start, end] = endsOf(context, text);
    const remaining = fn.let(part.value.toI32());
    fn.while(start.ltU(end), (done) => {
      const offset = find(context, start, end, delimiter);
      fn.increase(remaining, -1);
      fn.if(remaining.eq(0), () => {
        fn.set(end, select(offset.lt(0), end, start.add(offset)));
        fn.jump(done);
      });
      fn.set(start, select(offset.lt(0), end, start.add(offset).add(delimiter.length)));
    });
    return between(context, start, end);
  }),
);

/** Matches may overlap. */
const substringIndex = overText(2, (context, [text, delimiter, count]) =>
  context.unless(count.value.le(0).or(delimiter.length.eq(0)), () => {
    const { fn } = context;
    const [rest, end] = endsOf(context, text);
    const remaining = fn.let(count.value.toI32());
    fn.while(remaining.gt(0).and(rest.ltU(end)), () => {
      const offset = find(context, rest, end, delimiter);
      fn.increase(remaining, -1);
      fn.set(rest, select(offset.lt(0), end, rest.add(offset).add(remaining.gt(0))));
    });
    return between(context, text.value, rest);
  }),
);

const replace = overText(3, (context, [text, search, replacement]) => {
  const { emitter, fn, unless } = context;
  const inserted = replacement?.length ?? i32(0);
  const mostMatches = text.length.divU(select(search.length.eq(0), i32(1), search.length));
  const room = fn.let(text.length.toU64().add(mostMatches.toU64().mul(inserted.toU64())));
  return unless(search.length.eq(0).or(room.gt(USUAL_LENGTH)), () => {
    const [start, end] = endsOf(context, text);
    const target = emitter.scratch(room.toI32());
    const cursor = fn.let(target);
    const append = (source: Expr, length: Expr): void => {
      copyBytes(fn, cursor, source, length);
      fn.increase(cursor, length);
    };
    fn.while(start.ltU(end), (done) => {
      const offset = find(context, start, end, search);
      fn.jumpIf(offset.lt(0), done);
      append(start, offset);
      if (replacement) append(replacement.value, inserted);
      fn.increase(start, offset.add(search.length));
    });
    append(start, end.sub(start));
    return between(context, target, cursor);
  });
});

export const STRING_PART_FORMS: Readonly<Record<string, Form>> = {
  trim: trimming(true, true),
  btrim: trimming(true, true),
  ltrim: trimming(true, false),
  rtrim: trimming(false, true),
  left,
  right,
  instr,
  split_part: splitPart,
  substring_index: substringIndex,
  replace,
};
