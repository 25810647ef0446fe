/** GROUP BY. ROLLUP, CUBE and GROUPING SETS are multiplied out into one list of sets. */
import type { Span } from '../../core/errors.js';
import type { Expression, GroupBy } from '../../logical/syntax/index.js';
import { expression } from '../expressions/operators.js';
import { choice, list, maybe, oneOf, type Production, parenthesized, rule, sequence, syntaxError } from '../grammar.js';
import { tooComplex } from '../lexer.js';
import { followedBy, holdsQuery, isEnding } from '../lookahead.js';

export const MAX_GROUPING_SETS = 4096;

type KeySet = readonly Expression[];

export interface Grouping {
  /** In the order written. */
  readonly keys: KeySet;
  readonly sets: readonly KeySet[];
}

function checkSetCount(count: number, span?: Span): void {
  if (count > MAX_GROUPING_SETS) throw tooComplex(`A query may have at most ${MAX_GROUPING_SETS} grouping sets.`, span);
}

export function expandGrouping(form: 'ROLLUP' | 'CUBE', units: readonly KeySet[], span?: Span): Grouping {
  const count = form === 'ROLLUP' ? units.length + 1 : 2 ** units.length;
  checkSetCount(count, span);
  const keeps = (set: number, unit: number): boolean =>
    form === 'ROLLUP' ? unit < units.length - set : ((set >> (units.length - 1 - unit)) & 1) === 0;
  const sets = Array.from({ length: count }, (_, set) => units.filter((_, unit) => keeps(set, unit)).flat());
  return { keys: units.flat(), sets };
}

export function groupBySets({ keys, sets }: Grouping, ordinals: boolean): GroupBy {
  const positions = new Map(keys.map((key, position) => [key, position]));
  return { keys, sets: sets.map((set) => set.map((key) => positions.get(key) as number)), ordinals };
}

const keySet = rule(
  (): Production<KeySet> =>
    choice(
      'an expression',
      parenthesized(maybe(list(expression)))
        .when((open) => !holdsQuery(open) && isEnding((open.partner ?? open).next))
        .map((keys) => keys ?? []),
      expression.map((key) => [key]),
    ),
);

const groupingSets = rule((): Production<Grouping> => {
  const element = choice(
    'an expression',
    analytics,
    keySet.map((keys): Grouping => ({ keys, sets: [keys] })),
  );
  return sequence('GROUPING SETS', parenthesized(list(element))).map((elements) => ({
    keys: elements.flatMap(({ keys }) => keys),
    sets: elements.flatMap(({ sets }) => sets),
  }));
});

const analytics = rule(
  (): Production<Grouping> =>
    choice(
      'ROLLUP, CUBE or GROUPING SETS',
      sequence(oneOf('ROLLUP', 'CUBE'), parenthesized(list(keySet)))
        .when(followedBy('('))
        .map(([form, units], span) => {
          if (units.some((unit) => unit.length === 0)) throw syntaxError(`${form} cannot hold an empty set`, span);
          return expandGrouping(form, units, span);
        }),
      groupingSets,
    ),
);

function multiply(items: readonly (Grouping | Expression)[], span: Span): Grouping {
  const factors = items.map((item): Grouping => ('kind' in item ? { keys: [item], sets: [[item]] } : item));
  checkSetCount(
    factors.reduce((count, { sets }) => count * sets.length, 1),
    span,
  );
  return {
    keys: factors.flatMap(({ keys }) => keys),
    sets: factors.reduce<KeySet[]>(
      (all, { sets }) => all.flatMap((left) => sets.map((right) => [...left, ...right])),
      [[]],
    ),
  };
}

export function groupByOf(key: Production<Expression>): Production<GroupBy> {
  const suffix = choice('ROLLUP or CUBE', sequence('WITH', oneOf('ROLLUP', 'CUBE')), groupingSets);
  return sequence('GROUP BY', list(choice('an expression', analytics, key)), maybe(suffix)).map(
    ([items, form], span) => {
      const keys = items.filter((item) => 'kind' in item);
      if (keys.length < items.length) {
        if (form)
          throw syntaxError('only plain expressions can come before WITH ROLLUP, WITH CUBE or GROUPING SETS', span);
        return groupBySets(multiply(items, span), true);
      }
      if (!form) return { keys, ordinals: true };
      if (typeof form === 'string')
        return groupBySets(
          expandGrouping(
            form,
            keys.map((one) => [one]),
            span,
          ),
          true,
        );
      return groupBySets({ keys: [...keys, ...form.keys], sets: form.sets }, true);
    },
  );
}

export const groupByClause = rule(() => groupByOf(expression));
