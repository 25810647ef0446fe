import { ARITHMETIC_FORMS } from './arithmetic.js';
import { castForm } from './casts.js';
import { COLLECTION_FORMS } from './collections.js';
import { COMPARISON_FORMS } from './compare.js';
import { DATE_FORMS } from './dates.js';
import type { Datum } from './datum.js';
import type { Form } from './emitter.js';
import { EPOCH_FORMS } from './epoch.js';
import { LIKE_FORMS } from './like.js';
import { doubleRemainder, MATH_FORMS } from './math.js';
import { STRING_PART_FORMS } from './string-parts.js';
import { STRING_FORMS } from './strings.js';
import { temporalSum } from './temporal.js';
import { parseWithPattern, TIME_TEXT_FORMS } from './time-text.js';
import { TIMESTAMP_FORMS } from './timestamps.js';
import { decimalRemainder, WHOLE_PART_FORMS } from './whole-parts.js';

const either =
  (...forms: Form[]): Form =>
  (context, args) =>
    forms.reduce((made: Datum | undefined, form) => made ?? form(context, args), undefined);

const parsing: Form = (context, args) => (args.length === 1 ? castForm : parseWithPattern)(context, args);

/** The WebAssembly forms, by the first name of the registry entry that each must agree with. */
export const FORMS: ReadonlyMap<string, Form> = new Map(
  Object.entries({
    ...COMPARISON_FORMS,
    ...ARITHMETIC_FORMS,
    '+': either(ARITHMETIC_FORMS['+'], temporalSum(1)),
    '-': either(ARITHMETIC_FORMS['-'], temporalSum(-1)),
    '%': either(ARITHMETIC_FORMS['%'], decimalRemainder, doubleRemainder),
    to_date: parsing,
    to_timestamp: parsing,
    to_timestamp_ntz: parsing,
    ...TIME_TEXT_FORMS,
    ...EPOCH_FORMS,
    ...COLLECTION_FORMS,
    ...WHOLE_PART_FORMS,
    ...MATH_FORMS,
    ...DATE_FORMS,
    ...TIMESTAMP_FORMS,
    ...STRING_FORMS,
    ...LIKE_FORMS,
    ...STRING_PART_FORMS,
  }),
);
