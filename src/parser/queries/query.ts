/** Whole queries: WITH, set operations, pipes, and the clauses that order and cut a result. */
import { RiffleError, type Span } from '../../core/errors.js';
import type { CommonTable, Expression, Plan, SortKey, WindowSpec } from '../../logical/syntax/index.js';
import { ascending, rowItems } from '../expressions/build.js';
import { expression, sortKeys } from '../expressions/operators.js';
import {
  choice,
  list,
  many,
  maybe,
  oneOf,
  type Production,
  parenthesized,
  rule,
  sequence,
  syntaxError,
} from '../grammar.js';
import { isEnding, isName } from '../lookahead.js';
import { identifier, identifierList, integer } from '../names.js';
import { pipeOperator } from './pipes.js';
import { aliased, tableAlias, tableName } from './relations.js';
import { fromFirst, select, windowClause } from './select.js';

/** A clause, as what it does to the plan before it. */
export type Step = (child: Plan) => Plan;

export const applySteps = (plan: Plan, steps: readonly (Step | undefined)[]): Plan =>
  steps.reduce((child, step) => (step ? step(child) : child), plan);

export const subquery = rule((): Production<Plan> => parenthesized(query));

export const commonTables = rule((): Production<Step> => {
  const columns = identifierList.when(
    ({ partner }) => partner?.next.key === 'AS' || partner?.next.key === '(' || partner?.next.key === 'MAX',
  );
  const table = sequence(identifier, maybe(columns), maybe('MAX RECURSION LEVEL', integer), maybe('AS'), subquery).map(
    ([name, columns, maxRounds, , plan], span): CommonTable => ({ name, columns, maxRounds, plan, span }),
  );
  const recursive = sequence('RECURSIVE').when(({ next }) => isName(next) && next.key !== 'AS');
  return sequence('WITH', maybe(recursive), list(table)).map(([isRecursive, tables], span) => {
    const names = new Set<string>();
    for (const { name, maxRounds, span } of tables) {
      if (maxRounds !== undefined && !isRecursive) throw syntaxError('MAX RECURSION LEVEL needs WITH RECURSIVE', span);
      if (names.size === names.add(name).size) {
        throw new RiffleError('DUPLICATED_CTE_NAMES', `WITH defines \`${name}\` twice.`, { span });
      }
    }
    return (child) => ({ kind: 'With', recursive: Boolean(isRecursive), tables, child, span });
  });
});

export const inlineTable = rule((): Production<Plan> => {
  const rows = sequence('VALUES', list(expression)).map(
    (all, span): Plan => ({ kind: 'Values', rows: all.map(rowItems), span }),
  );
  return sequence(rows, maybe(tableAlias)).map(([values, alias]) => (alias ? aliased(values, alias) : values));
});

const queryPrimary = rule(
  (): Production<Plan> => choice('a query', select, subquery, inlineTable, fromFirst, sequence('TABLE', tableName)),
);

export interface SetStep {
  readonly operator: 'UNION' | 'INTERSECT' | 'EXCEPT' | 'MINUS';
  readonly all: boolean;
  readonly right: Plan;
  readonly span: Span;
}

export const setStep = rule(
  (): Production<SetStep> =>
    sequence(oneOf('UNION', 'INTERSECT', 'EXCEPT', 'MINUS'), maybe(oneOf('ALL', 'DISTINCT')), queryPrimary).map(
      ([operator, quantifier, right], span) => ({ operator, all: quantifier === 'ALL', right, span }),
    ),
);

/** Applies set operations from the left, INTERSECT first. A run of unions becomes one node, however long. */
export function combine(first: Plan, written: readonly SetStep[]): Plan {
  let result = first;
  const steps: SetStep[] = [];
  for (const step of written) {
    const previous = steps.at(-1);
    if (step.operator !== 'INTERSECT') steps.push(step);
    else if (previous) steps[steps.length - 1] = { ...previous, right: setOperation(previous.right, step) };
    else result = setOperation(result, step);
  }
  for (let index = 0; index < steps.length; ) {
    const { operator, all, span } = steps[index];
    if (operator !== 'UNION') {
      result = setOperation(result, steps[index++]);
      continue;
    }
    const children = [result];
    while (steps[index]?.operator === 'UNION' && steps[index].all === all) children.push(steps[index++].right);
    result = { kind: 'Union', children, span };
    if (!all) result = { kind: 'Distinct', child: result, span };
  }
  return result;
}

function setOperation(left: Plan, { operator, all, right, span }: SetStep): Plan {
  return { kind: 'SetOperation', operator: operator === 'INTERSECT' ? 'intersect' : 'except', all, left, right, span };
}

export interface ResultClauses {
  readonly order?: SortKey[];
  readonly cluster?: Expression[];
  readonly distribute?: Expression[];
  readonly sort?: SortKey[];
  readonly windows?: ReadonlyMap<string, WindowSpec>;
  readonly limit?: Expression | true;
  readonly offset?: Expression;
  readonly span: Span;
}

export const resultClauses = rule(
  (): Production<ResultClauses> =>
    sequence(
      maybe('ORDER BY', sortKeys),
      maybe('CLUSTER BY', list(expression)),
      maybe('DISTRIBUTE BY', list(expression)),
      maybe('SORT BY', sortKeys),
      maybe(windowClause),
      maybe(
        'LIMIT',
        choice(
          'a number of rows',
          sequence('ALL').when(({ next }) => isEnding(next) || isName(next)),
          expression,
        ),
      ),
      maybe('OFFSET', expression),
    ).map(([order, cluster, distribute, sort, windows, limit, offset], span) => {
      if ([order, cluster, distribute ?? sort].filter(Boolean).length > 1) {
        const reason = 'ORDER BY and CLUSTER BY go with neither each other, SORT BY nor DISTRIBUTE BY.';
        throw new RiffleError('UNSUPPORTED_FEATURE.COMBINATION_QUERY_RESULT_CLAUSES', reason, { span });
      }
      return { order, cluster, distribute, sort, windows, limit, offset, span };
    }),
);

export function applyResultClauses(input: Plan, clauses: ResultClauses, piped = false): Plan {
  const { order, cluster, distribute = cluster, sort, windows, limit, offset, span } = clauses;
  let plan = input;
  if (distribute) plan = { kind: 'Repartition', by: { kind: 'hash', keys: distribute }, child: plan, piped, span };
  const keys = order ?? sort ?? cluster?.map(ascending);
  if (keys) plan = { kind: 'Sort', keys, global: Boolean(order), ordinals: true, child: plan, piped, span };
  if (windows) plan = { kind: 'WithWindows', windows, child: plan, span };
  if (limit || offset) plan = { kind: 'Limit', limit: limit === true ? undefined : limit, offset, child: plan, span };
  return plan;
}

/** A query after its WITH clause. */
export const queryBody = rule(
  (): Production<Plan> =>
    sequence(queryPrimary, many(setStep), many('|>', pipeOperator, many(setStep)), maybe(resultClauses)).map(
      ([first, setSteps, pipes, clauses]) => {
        const piped = pipes.reduce((plan, [pipe, after]) => combine(pipe(plan), after), combine(first, setSteps));
        return clauses ? applyResultClauses(piped, clauses) : piped;
      },
    ),
);

export const query = rule(
  (): Production<Plan> =>
    sequence(maybe(commonTables), queryBody).map(([tables, body]) => (tables ? tables(body) : body)),
);
