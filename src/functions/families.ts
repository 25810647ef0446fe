import { approximateAggregates } from './aggregate/approximate.js';
import { basicAggregates } from './aggregate/basic.js';
import { bitmapFunctions } from './aggregate/bitmaps.js';
import { collectingAggregates } from './aggregate/collect.js';
import { countMinSketch } from './aggregate/count-min-sketch.js';
import { momentAggregates } from './aggregate/moments.js';
import { percentileAggregates } from './aggregate/percentiles.js';
import { sumAggregates } from './aggregate/sums.js';
import { windowFunctions } from './aggregate/windows.js';
import { accessFunctions } from './collection/access.js';
import { generators } from './collection/generators.js';
import type { Family } from './define.js';
import { likeFunctions } from './regex/like.js';
import { editingFunctions } from './string/editing.js';
import { searchFunctions } from './string/search.js';
import { slicingFunctions } from './string/slicing.js';

/** The functions over text and collections, and those over many rows. */
export const families: readonly Family[] = [
  { title: 'Strings', functions: [...slicingFunctions, ...searchFunctions, ...editingFunctions] },
  { title: 'Patterns', functions: [...likeFunctions] },
  { title: 'Arrays', functions: [...accessFunctions] },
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
