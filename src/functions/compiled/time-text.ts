/** Dates and timestamps to and from text, in patterns whose fields all have a fixed number of digits. */
import { SECONDS_PER_DAY } from '../../core/time/calendar.js';
import { tokenize } from '../../core/time/pattern/tokens.js';
import { type DataType, STRING, TIMESTAMP } from '../../core/types.js';
import { at, type Expr, i32 } from '../../wasm/expr.js';
import { USUAL_PATTERN } from '../datetime/text.js';
import { civilDate } from './dates.js';
import { type Bounds, type Datum, I64_BOUNDS } from './datum.js';
import type { Form, FormContext } from './emitter.js';
import { integerOf, isOutside } from './integers.js';
import {
  fractionOf,
  inMicros,
  instantAt,
  localSeconds,
  SHIFT_DAYS,
  SHIFT_MICROS,
  secondsAt,
  USUAL_DAYS,
  USUAL_MICROS,
} from './local-time.js';
import { copyBytes, type Text } from './strings.js';

/** Days whose year has at most four digits in any zone. */
const PRINTED_DAYS: Bounds = [USUAL_DAYS[0], 2_932_890n];
const ZERO = '0'.charCodeAt(0);

interface Layout {
  /** The text, with zeros for digits. */
  readonly blank: string;
  readonly fields: readonly { readonly letter: string; readonly offset: number; readonly count: number }[];
}

/** Undefined for any other pattern, and for one whose error is the TypeScript implementation's to raise. */
function layoutOf(pattern: unknown): Layout | undefined {
  if (typeof pattern !== 'string' || !/^(yyyy|MM|dd|HH|mm|ss|S{1,6}|'T'|[-/.:_, ])+$/.test(pattern)) return undefined;
  if (/y{5}|M{3}|d{3}|H{3}|m{3}|s{3}|S{7}/.test(pattern)) return undefined;
  let blank = '';
  const fields = tokenize(pattern, false).flatMap((token) => {
    const offset = blank.length;
    if (token.kind === 'text') blank += token.text;
    if (token.kind !== 'field') return [];
    blank += '0'.repeat(token.count);
    return [{ ...token, offset }];
  });
  return { blank, fields };
}

const [USUAL, WITH_FRACTION, DATE_ONLY] = [USUAL_PATTERN, `${USUAL_PATTERN}.SSSSSS`, 'yyyy-MM-dd'].map(
  layoutOf,
) as Layout[];

function blankCopy({ emitter, fn }: FormContext, { blank }: Layout): Expr {
  const start = emitter.scratch(i32(blank.length));
  copyBytes(fn, start, emitter.constant(blank, STRING).value, i32(blank.length));
  return start;
}

function print(context: FormContext, time: Datum, layout: Layout): Text {
  const { fn } = context;
  const seconds = localSeconds(context, time);
  const { year, month, day } = civilDate(fn, seconds.divU(SECONDS_PER_DAY).sub(SHIFT_DAYS));
  const clock = fn.let(seconds.remU(SECONDS_PER_DAY).toI32());
  const values: Record<string, Expr> = {
    y: year,
    M: month,
    d: day,
    H: clock.divU(3600),
    m: clock.divU(60).remU(60),
    s: clock.remU(60),
  };
  const start = blankCopy(context, layout);
  for (const { letter, offset, count } of layout.fields) {
    const rest = fn.let(
      values[letter] ??
        fractionOf(time)
          .toI32()
          .divU(10 ** (6 - count)),
    );
    for (let place = offset + count - 1; place >= offset; place--) {
      fn.set(at('u8', start, place), rest.remU(10).add(ZERO));
      if (place > offset) fn.set(rest, rest.divU(10));
    }
  }
  return { type: STRING, value: start, length: i32(layout.blank.length) };
}

const isUnprintable = (time: Datum): Expr =>
  isOutside(integerOf(time), time.type.kind === 'date' ? PRINTED_DAYS : inMicros(PRINTED_DAYS));

export const castTimeToText = (context: FormContext, time: Datum): Datum =>
  context.unless(isUnprintable(time), () => {
    if (time.type.kind === 'date') return print(context, time, DATE_ONLY);
    const { fn } = context;
    const text = print(context, time, WITH_FRACTION);
    const length = fn.let(text.length);
    fn.while(at('u8', text.value.add(length).sub(1)).eq(ZERO), () => fn.increase(length, -1));
    // A point with no digits after it goes too.
    return { ...text, length: length.sub(length.eq(USUAL.blank.length + 1)) };
  });

const dateFormat: Form = (context, [time]) => {
  const layout = layoutOf(context.literals[1]);
  return layout && context.unless(isUnprintable(time), () => print(context, time, layout));
};

const fromUnixTime: Form = (context, [seconds, pattern]) => {
  const layout = pattern ? layoutOf(context.literals[1]) : USUAL;
  const [first, last] = PRINTED_DAYS.map((days) => days * BigInt(SECONDS_PER_DAY));
  const time = { type: TIMESTAMP, value: seconds.value.mul(1_000_000) };
  return layout && context.unless(isOutside(integerOf(seconds), [first, last]), () => print(context, time, layout));
};

/** Given what the clocks show, in shifted seconds and microseconds. */
type Parsed = (local: Expr, fraction: Expr) => Datum;

function parse({ emitter, fn, unless }: FormContext, start: Expr, length: Expr, use: Parsed): Datum {
  const micros = emitter.kernel('parseTimestamp', start, length);
  const shifted = micros.add(SHIFT_MICROS);
  return unless(isOutside({ value: micros, bounds: I64_BOUNDS }, USUAL_MICROS), () =>
    use(fn.let(shifted.divU(1_000_000)), shifted.remU(1_000_000)),
  );
}

export function castTextToTimestamp(context: FormContext, { value, length }: Text): Datum {
  const { fn, returns, unless } = context;
  const isUtc = fn.let(length.gt(0).and(at('u8', value.add(length.max(1)).sub(1)).eq('Z'.charCodeAt(0))));
  return parse(context, value, length.sub(isUtc), (local, fraction) => {
    const { seconds, isDoubtful } = secondsAt(context, returns, local);
    const instant = fn.let(seconds.mul(1_000_000));
    fn.if(isUtc, () => fn.set(instant, local.mul(1_000_000).sub(SHIFT_MICROS)));
    return unless(isDoubtful, () => ({ type: returns, value: instant.add(fraction), bounds: I64_BOUNDS }));
  });
}

/** Moves the digits to where the usual pattern has them. The year, month and day must be there, and no field twice. */
function parseByPattern(context: FormContext, text: Text, layout: Layout | undefined, use: Parsed): Datum | undefined {
  const letters = layout?.fields
    .map(({ letter }) => letter)
    .sort()
    .join('');
  if (!layout || !/^(Mdy|HMdmy|HMdmsy|HMSdmsy)$/.test(letters as string)) return undefined;
  // Spark lets a fraction have fewer digits than its letters, which changes how digits right beside it are read.
  const fraction = layout.fields.find(({ letter }) => letter === 'S');
  if (fraction && [fraction.offset - 1, fraction.offset + fraction.count].some((at) => layout.blank[at] === '0'))
    return undefined;
  const { fn } = context;
  const usual = blankCopy(context, WITH_FRACTION);
  const fits = fn.let(text.length.eq(layout.blank.length));
  fn.if(fits, () => {
    for (const [offset, character] of [...layout.blank].entries())
      if (character !== '0') fn.set(fits, fits.and(at('u8', text.value, offset).eq(character.charCodeAt(0))));
    for (const { letter, offset, count } of layout.fields) {
      const target = WITH_FRACTION.fields.find((field) => field.letter === letter)?.offset as number;
      for (let digit = 0; digit < count; digit++)
        fn.set(at('u8', usual, target + digit), at('u8', text.value, offset + digit));
    }
  });
  return parse(context, usual, fits.mul(WITH_FRACTION.blank.length), use);
}

/** Makes the call's result from the instant that the text names. */
const ofInstant =
  (context: FormContext, make: (seconds: Expr, local: Expr) => Expr, bounds: Bounds): Parsed =>
  (local) => {
    const { seconds, isDoubtful } = secondsAt(context, TIMESTAMP, local);
    return context.unless(isDoubtful, () => ({ type: context.returns, value: make(seconds, local), bounds }));
  };

const isString = (type: DataType): boolean => type.kind === 'string';

/** `to_date` or `to_timestamp` with a pattern. */
export const parseWithPattern: Form = (context, [text, pattern]) => {
  if (!isString(text.type) || !pattern) return undefined;
  const use: Parsed =
    context.returns.kind === 'date'
      ? ofInstant(context, (_, local) => local.divU(SECONDS_PER_DAY).sub(SHIFT_DAYS), USUAL_DAYS)
      : (local, fraction) => instantAt(context, local, fraction);
  return parseByPattern(context, text as Text, layoutOf(context.literals[1]), use);
};

const unixTimestamp: Form = (context, [source, pattern]) => {
  if (!source || source.type.kind === 'date') return undefined;
  if (!isString(source.type)) return { type: context.returns, value: source.value.div(1_000_000), bounds: I64_BOUNDS };
  const layout = pattern ? layoutOf(context.literals[1]) : USUAL;
  if (layout?.fields.some(({ letter }) => letter === 'S')) return undefined;
  return parseByPattern(
    context,
    source as Text,
    layout,
    ofInstant(context, (seconds) => seconds, I64_BOUNDS),
  );
};

export const TIME_TEXT_FORMS: Readonly<Record<string, Form>> = {
  date_format: dateFormat,
  from_unixtime: fromUnixTime,
  unix_timestamp: unixTimestamp,
  to_unix_timestamp: unixTimestamp,
};
