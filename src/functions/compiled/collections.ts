/** Looking into arrays, maps and structs without decoding them, and making the simplest. */
import { type DataType, STRING } from '../../core/types.js';
import { type Expr, i32, i64, type Local, select } from '../../wasm/expr.js';
import { plainText } from '../regex/matching.js';
import { comparesByBytes, equal } from './compare.js';
import { assumeNotNull, boolean, type Datum } from './datum.js';
import type { Emitter, Form, FormContext } from './emitter.js';
import {
  canBeWalked,
  hasMore,
  itemTypesOf,
  mostItemBytes,
  readItem,
  skipItems,
  writeEnd,
  writeItem,
} from './nested-items.js';
import { MOST_SCRATCH, overText, type Text, USUAL_LENGTH } from './strings.js';

interface Walk {
  readonly types: readonly DataType[];
  /** At the first item. The end of a list reads as a NULL item. */
  readonly cursor: Local;
}

const walking =
  (form: (context: FormContext, walk: Walk, other: Datum) => Datum): Form =>
  (context, [{ type, value }, other]) =>
    canBeWalked(type) && itemTypesOf(type).length > 0
      ? form(context, { types: itemTypesOf(type), cursor: context.fn.let(value) }, other)
      : undefined;

const getField = walking(({ emitter, literals }, { types, cursor }) => {
  const ordinal = literals[1] as number;
  skipItems(emitter, types.slice(0, ordinal), cursor);
  return readItem(emitter, types[ordinal], cursor);
});

function countEntries(emitter: Emitter, { types, cursor: first }: Walk): Expr {
  const { fn } = emitter;
  const [cursor, count] = [fn.let(first), fn.let(i64(0))];
  fn.while(hasMore(cursor), () => {
    skipItems(emitter, types, cursor);
    fn.increase(count);
  });
  return count;
}

const size = walking(({ emitter, returns }, walk) => ({
  type: returns,
  value: countEntries(emitter, walk),
  bounds: [0n, 2n ** 31n - 1n],
}));

/** The element at an index from 0. Where there is none, it raises, or is NULL. */
function elementAt(
  { emitter, fn, raiseIf }: FormContext,
  { types, cursor }: Walk,
  index: Expr,
  raises: boolean,
): Datum {
  const left = fn.let(index);
  fn.while(left.ne(0).and(hasMore(cursor)), () => {
    skipItems(emitter, types, cursor);
    fn.increase(left, -1);
  });
  if (raises) raiseIf(hasMore(cursor).not());
  return readItem(emitter, types[0], cursor);
}

const lookUp = walking(({ emitter, fn }, { types: [keyType, valueType], cursor }, wanted) => {
  fn.while(hasMore(cursor), (found) => {
    fn.jumpIf(equal(emitter, assumeNotNull(readItem(emitter, keyType, cursor)), wanted), found);
    skipItems(emitter, [valueType], cursor);
  });
  return readItem(emitter, valueType, cursor);
});

/** For a form that compares its second argument with items. */
const searching =
  (form: Form): Form =>
  (context, args) =>
    comparesByBytes(args[1]) ? form(context, args) : undefined;

function fromEitherEnd(raises: boolean): Form {
  const inArray = walking((context, walk, { value: position }) => {
    const { emitter, fn, raiseIf } = context;
    raiseIf(position.eq(0));
    const index = fn.let(position.sub(1));
    fn.if(position.lt(0), () => fn.set(index, countEntries(emitter, walk).add(position)));
    return elementAt(context, walk, index, raises);
  });
  return (context, args) => (args[0].type.kind === 'map' ? searching(lookUp) : inArray)(context, args);
}

const arrayContains = walking(({ emitter, fn }, { types: [type], cursor }, wanted) => {
  const [found, sawNull] = [fn.let(i32(0)), fn.let(i32(0))];
  fn.while(found.not().and(hasMore(cursor)), () => {
    const item = readItem(emitter, type, cursor);
    fn.if(
      item.isNull,
      () => fn.set(sawNull, 1),
      () => fn.set(found, equal(emitter, assumeNotNull(item), wanted)),
    );
  });
  return boolean(found, sawNull.and(found.not()));
});

const split = overText(2, ({ emitter, fn, returns, literals: [, pattern, ...limit], unless }, [text]) => {
  const plain = typeof pattern === 'string' && plainText(pattern);
  if (!plain || !limit.every((most) => typeof most === 'number' && most <= 0)) return undefined;
  const separator = emitter.constant(plain, STRING) as Text;
  return unless(text.length.geU(USUAL_LENGTH), () => {
    const start = emitter.scratch(text.length.mul(3).add(4));
    const [cursor, rest, end] = [fn.let(start), fn.let(text.value), fn.let(text.value.add(text.length))];
    fn.loop((again) => {
      const offset = emitter.kernel('findBytes', rest, end.sub(rest), separator.value, separator.length);
      writeItem(emitter, { type: STRING, value: rest, length: select(offset.lt(0), end.sub(rest), offset) }, cursor);
      fn.increase(rest, offset.add(separator.length));
      fn.jumpIf(offset.ge(0), again);
    });
    writeEnd(emitter, cursor);
    return { type: returns, value: start, length: cursor.sub(start) };
  });
});

/** A struct or an array of values, which may be NULL. */
export function gather(emitter: Emitter, type: DataType, items: readonly Datum[]): Datum {
  const { fn } = emitter;
  const room = fn.let(items.reduce((sum, item) => sum.add(mostItemBytes(item)), i64(1)));
  const start = emitter.scratch(room.min(MOST_SCRATCH).toI32());
  const cursor = fn.let(start);
  for (const item of items) writeItem(emitter, item, cursor);
  if (type.kind === 'array') writeEnd(emitter, cursor);
  return { type, value: start, length: cursor.sub(start) };
}

export const COLLECTION_FORMS: Readonly<Record<string, Form>> = {
  get_field: getField,
  size,
  array_size: size,
  get_item: walking((context, walk, { value }) => elementAt(context, walk, value, true)),
  get: walking((context, walk, { value }) => elementAt(context, walk, value, false)),
  get_value: searching(lookUp),
  element_at: fromEitherEnd(true),
  try_element_at: fromEitherEnd(false),
  array_contains: searching(arrayContains),
  split,
};
