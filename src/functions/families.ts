/** Every built-in function, in the sections of the reference. */
import { approximateAggregates } from './aggregate/approximate.js';
import { basicAggregates } from './aggregate/basic.js';
import { bitmapFunctions } from './aggregate/bitmaps.js';
import { collectingAggregates } from './aggregate/collect.js';
import { countMinSketch } from './aggregate/count-min-sketch.js';
import { momentAggregates } from './aggregate/moments.js';
import { percentileAggregates } from './aggregate/percentiles.js';
import { sumAggregates } from './aggregate/sums.js';
import { windowFunctions } from './aggregate/windows.js';
import { conversionFunctions } from './cast/functions.js';
import { accessFunctions } from './collection/access.js';
import { arrayFunctions } from './collection/arrays.js';
import { generators } from './collection/generators.js';
import { higherOrderFunctions } from './collection/higher-order.js';
import { mapFunctions } from './collection/maps.js';
import { searchingFunctions } from './collection/searching.js';
import { sequence } from './collection/sequence.js';
import { structFunctions } from './collection/structs.js';
import { datetimeArithmeticFunctions } from './datetime/arithmetic.js';
import { fieldFunctions } from './datetime/fields.js';
import { instantFunctions } from './datetime/instants.js';
import { makeFunctions } from './datetime/make.js';
import { datetimeTextFunctions } from './datetime/text.js';
import { timeOfDayFunctions } from './datetime/time-of-day.js';
import { timeWindowFunctions } from './datetime/time-windows.js';
import type { Family } from './define.js';
import { csvFunctions } from './documents/csv.js';
import { jsonFunctions } from './documents/json/functions.js';
import { urlFunctions } from './documents/urls.js';
import { xmlFunctions } from './documents/xml/functions.js';
import { xpathFunctions } from './documents/xml/xpath.js';
import { aesFunctions } from './hash/aes.js';
import { hashFunctions } from './hash/functions.js';
import { bitwiseFunctions } from './math/bitwise.js';
import { elementaryFunctions } from './math/elementary.js';
import { numberFormatFunctions } from './math/formats/functions.js';
import { radixFunctions } from './math/radix.js';
import { randomFunctions } from './math/random.js';
import { roundingFunctions } from './math/rounding.js';
import { arithmeticFunctions } from './operators/arithmetic.js';
import { conditionalFunctions } from './operators/conditional.js';
import { predicateFunctions } from './operators/predicates.js';
import { regexFunctions } from './regex/functions.js';
import { likeFunctions } from './regex/like.js';
import { sessionFunctions } from './session.js';
import { editingFunctions } from './string/editing.js';
import { encodingFunctions } from './string/encoding.js';
import { formatString } from './string/printf.js';
import { searchFunctions } from './string/search.js';
import { slicingFunctions } from './string/slicing.js';

export const families: readonly Family[] = [
  { title: 'Arithmetic', functions: arithmeticFunctions },
  { title: 'Comparison', functions: predicateFunctions },
  conditionalFunctions,
  conversionFunctions,
  { title: 'Math', functions: [...roundingFunctions, ...elementaryFunctions] },
  bitwiseFunctions,
  { title: 'Random', functions: randomFunctions },
  { title: 'Numbers as text', functions: [...numberFormatFunctions, ...radixFunctions] },
  { title: 'Strings', functions: [...slicingFunctions, ...searchFunctions, ...editingFunctions, formatString] },
  { title: 'Encodings', functions: encodingFunctions },
  { title: 'Patterns', functions: [...likeFunctions, ...regexFunctions] },
  {
    title: 'Dates, timestamps and intervals',
    functions: [
      ...instantFunctions,
      ...fieldFunctions,
      ...datetimeArithmeticFunctions,
      ...datetimeTextFunctions,
      ...makeFunctions,
      ...timeWindowFunctions,
    ],
  },
  { title: 'Times of day', functions: timeOfDayFunctions },
  { title: 'Arrays', functions: [...arrayFunctions, sequence, ...accessFunctions, ...searchingFunctions] },
  { title: 'Maps and structs', functions: [...mapFunctions, ...structFunctions] },
  { title: 'Lambdas', functions: higherOrderFunctions },
  { title: 'JSON', functions: jsonFunctions },
  { title: 'CSV', functions: csvFunctions },
  { title: 'XML', functions: [...xmlFunctions, ...xpathFunctions] },
  { title: 'URLs', functions: urlFunctions },
  { title: 'Hashes and ciphers', functions: [...hashFunctions, ...aesFunctions] },
  { title: 'Errors and the session', functions: sessionFunctions },
  {
    title: 'Aggregates',
    functions: [
      ...basicAggregates,
      ...sumAggregates,
      ...momentAggregates,
      ...percentileAggregates,
      ...collectingAggregates,
      ...approximateAggregates,
      countMinSketch,
    ],
  },
  { title: 'Bitmaps', functions: bitmapFunctions },
  { title: 'Window functions', functions: windowFunctions },
  { title: 'Generators', functions: generators },
];
