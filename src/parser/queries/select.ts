/** SELECT and its clauses. */
import { notImplemented, RiffleError, type Span } from '../../core/errors.js';
import type { Expression, Plan, Select, WindowSpec } from '../../logical/syntax/index.js';
import { STAR } from '../expressions/build.js';
import { window } from '../expressions/calls.js';
import { expression, namedExpression } from '../expressions/operators.js';
import { primary } from '../expressions/primary.js';
import { list, many, maybe, oneOf, type Production, parenthesized, rule, sequence } from '../grammar.js';
import { hasOperand } from '../lookahead.js';
import { identifier, word } from '../names.js';
import { groupByClause } from './grouping.js';
import { applySteps, type Step } from './query.js';
import { fromClause, lateralView } from './relations.js';

const hints = rule((): Production<Step[]> => {
  const hint = sequence(word, maybe(parenthesized(maybe(list(primary)))), maybe(',')).map(
    ([name, args = []], span): Step =>
      (child) => ({ kind: 'Hinted', name, args, child, span }),
  );
  return sequence('/*+', many(hint), '*/');
});

export interface SelectList {
  /** The first hint is the outermost. */
  readonly hints: readonly Step[];
  readonly distinct: boolean;
  readonly items: readonly Expression[];
  readonly span: Span;
}

export const selectList = rule((): Production<SelectList> => {
  const transform = sequence('TRANSFORM')
    .when(({ next }) => next.partner?.next.key === 'USING')
    .map((_, span): never => {
      throw notImplemented('SELECT TRANSFORM', span);
    });
  return sequence(
    'SELECT',
    many(hints),
    maybe(transform),
    maybe(oneOf('DISTINCT', 'ALL').when(hasOperand)),
    list(namedExpression),
  ).map(([hints, , quantifier, items], span) => ({
    hints: hints.flat().reverse(),
    distinct: quantifier === 'DISTINCT',
    items,
    span,
  }));
});

export const whereClause = rule(
  (): Production<Step> =>
    sequence('WHERE', expression).map((condition, span) => (child) => ({ kind: 'Filter', condition, child, span })),
);

export const windowClause = rule(
  (): Production<ReadonlyMap<string, WindowSpec>> =>
    sequence('WINDOW', list(sequence(identifier, 'AS', window))).map((entries, span) => {
      const written = new Map<string, WindowSpec | string>();
      for (const [name, definition] of entries) {
        if (written.size === written.set(name.toLowerCase(), definition).size) {
          const code = 'INVALID_SQL_SYNTAX.REPETITIVE_WINDOW_DEFINITION';
          throw new RiffleError(code, `The window \`${name}\` is defined twice.`, { span });
        }
      }
      const follow = (definition: WindowSpec | string): WindowSpec => {
        const target = typeof definition === 'string' ? written.get(definition) : definition;
        if (typeof target === 'object') return target;
        const code = `INVALID_SQL_SYNTAX.${target ? 'INVALID' : 'UNRESOLVED'}_WINDOW_REFERENCE`;
        throw new RiffleError(code, `\`${definition}\` is not the name of a window that is written out here.`, {
          span,
        });
      };
      return new Map([...written].map(([name, definition]) => [name, follow(definition)]));
    }),
);

export function finishSelect(
  { hints, distinct, items, span }: SelectList,
  rest: Pick<Select, 'child' | 'groupBy' | 'having' | 'form'>,
  windows: ReadonlyMap<string, WindowSpec> | undefined,
): Plan {
  const plan: Plan = { kind: 'Select', items, distinct, ...rest, span };
  return applySteps(windows ? { kind: 'WithWindows', windows, child: plan, span } : plan, hints);
}

const ONE_ROW: Plan = { kind: 'Select', items: [] };

/** The clauses after FROM. */
export const selectTail = rule(() =>
  sequence(
    many(lateralView),
    maybe(whereClause),
    maybe(groupByClause),
    maybe('HAVING', expression),
    maybe(windowClause),
  ).map(([views, where, groupBy, having, windows]) => (head: SelectList, from: Plan | undefined): Plan => {
    const child = where || views.length > 0 ? applySteps(from ?? ONE_ROW, [...views, where]) : from;
    return finishSelect(head, { child, groupBy, having }, windows);
  }),
);

export const select = rule(
  (): Production<Plan> =>
    sequence(selectList, maybe(fromClause), selectTail).map(([head, from, finish]) => finish(head, from)),
);

/** `FROM t SELECT a`, or `FROM t` alone. */
export const fromFirst = rule(
  (): Production<Plan> =>
    sequence(fromClause, maybe(selectList, selectTail)).map(([from, rest], span) => {
      if (rest) return rest[1](rest[0], from);
      return from.kind === 'Files' ? { kind: 'Select', items: [STAR], child: from, span } : from;
    }),
);
