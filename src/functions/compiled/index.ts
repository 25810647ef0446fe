import { ARITHMETIC_FORMS } from './arithmetic.js';
import { COMPARISON_FORMS } from './compare.js';
import { DATE_FORMS } from './dates.js';
import type { Form } from './emitter.js';
import { MATH_FORMS } from './math.js';
import { STRING_PART_FORMS } from './string-parts.js';
import { STRING_FORMS } from './strings.js';
import { TIMESTAMP_FORMS } from './timestamps.js';

/** The WebAssembly forms, by the first name of the registry entry that each must agree with. */
export const FORMS: ReadonlyMap<string, Form> = new Map(
  Object.entries({
    ...COMPARISON_FORMS,
    ...ARITHMETIC_FORMS,
    ...MATH_FORMS,
    ...DATE_FORMS,
    ...TIMESTAMP_FORMS,
    ...STRING_FORMS,
    ...STRING_PART_FORMS,
  }),
);
