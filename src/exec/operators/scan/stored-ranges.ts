/** Comparisons with a constant, as ranges of the narrow integers that a column is stored in. */
import {
  type Bounds,
  type Dictionary,
  intersection,
  ordinalBounds,
  within,
} from '../../../functions/compiled/datum.js';
import type { Column, Expression } from '../../../logical/expression.js';
import type { ColumnFormat } from '../../stage.js';

const MIRRORED: Readonly<Record<string, string>> = { '=': '=', '<': '>', '<=': '>=', '>': '<', '>=': '<=' };

export interface StoredRange {
  readonly column: Column;
  /** Of the stored values, and empty if the first is greater. */
  readonly bounds: Bounds;
  readonly keepsAll: boolean;
}

/** How many of the dictionary's strings are less than the text, and how many are not greater. */
function ranksOf({ size, offsets, bytes }: Dictionary, text: string): [bigint, bigint] {
  const wanted = Buffer.from(text);
  const compare = (code: number): number => Buffer.compare(bytes.subarray(offsets[code], offsets[code + 1]), wanted);
  let [low, high] = [0, size];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (compare(middle) < 0) low = middle + 1;
    else high = middle;
  }
  return [BigInt(low), BigInt(low < size && compare(low) === 0 ? low + 1 : low)];
}

/** The range that the term keeps, if it is just that. NULL is never kept. */
export function storedRangeOf(term: Expression, formatOf: (column: Column) => ColumnFormat): StoredRange | undefined {
  if (term.kind !== 'Call' || (term.name !== 'isnotnull' && !Object.hasOwn(MIRRORED, term.name))) return undefined;
  const mirrored = term.args[0].kind === 'Literal';
  const [column, constant] = mirrored ? term.args.toReversed() : term.args;
  if (column.kind !== 'Column' || (constant && (constant.kind !== 'Literal' || constant.value === null)))
    return undefined;
  const { facts, format } = formatOf(column);
  const whole = ordinalBounds(facts);
  if (!whole || format.width > 4) return undefined;
  let [least, greatest] = whole;
  if (constant) {
    const test = mirrored ? MIRRORED[term.name] : term.name;
    const { value } = constant;
    const [below, notAbove] = facts.dictionary
      ? ranksOf(facts.dictionary, value as string)
      : [BigInt(value as number), BigInt(value as number) + 1n];
    const from = test === '>' ? notAbove : test[0] === '<' ? least : below;
    const to = (test === '<' ? below : test[0] === '>' ? greatest + 1n : notAbove) - 1n;
    [least, greatest] = intersection(whole, [from, to]);
  }
  return {
    column,
    bounds: [least - format.bias, greatest - format.bias],
    keepsAll: !facts.nullable && within(whole, [least, greatest]),
  };
}
