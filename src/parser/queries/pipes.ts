/** What may follow `|>`. */
import { RiffleError, type Span } from '../../core/errors.js';
import type { Expression, GroupBy, Plan } from '../../logical/syntax/index.js';
import { STAR } from '../expressions/build.js';
import { expression, namedExpression } from '../expressions/operators.js';
import { choice, list, maybe, type Production, rule, sequence, syntaxError } from '../grammar.js';
import { opensClause } from '../lookahead.js';
import { identifier, qualifiedName } from '../names.js';
import { groupByOf } from './grouping.js';
import { pivot, unpivot } from './pivots.js';
import { applyResultClauses, combine, resultClauses, type Step, setStep } from './query.js';
import { checkPivots, join, sample } from './relations.js';
import { finishSelect, selectList, windowClause } from './select.js';

const usesGrouping = (item: Expression): boolean =>
  item.kind === 'Alias'
    ? usesGrouping(item.child)
    : (item.kind === 'Call' && /^grouping(_id)?$/.test(item.name)) || ('args' in item && item.args.some(usesGrouping));

function aggregate([items = [], groupBy]: [Expression[] | undefined, GroupBy | undefined], span: Span): Step {
  if (items.length === 0 && !groupBy) throw syntaxError('AGGREGATE needs aggregates, GROUP BY or both', span);
  const isAll = ([key, ...rest]: readonly Expression[]): boolean =>
    rest.length === 0 && key.kind === 'Name' && key.parts.join('.').toUpperCase() === 'ALL';
  if (groupBy?.sets || (groupBy && isAll(groupBy.keys)) || [...items, ...(groupBy?.keys ?? [])].some(usesGrouping)) {
    const reason = 'AGGREGATE takes neither GROUP BY ALL, ROLLUP, CUBE, GROUPING SETS nor grouping().';
    throw new RiffleError('UNSUPPORTED_FEATURE.PIPE_OPERATOR_AGGREGATE_UNSUPPORTED_CASE', reason, { span });
  }
  return (child) => ({
    kind: 'Select',
    form: 'aggregate',
    items,
    groupBy: groupBy ?? { keys: [], ordinals: true },
    child,
    span,
  });
}

function assign(assignments: [string[], Expression][], span: Span): Step {
  if (assignments.some(([name]) => name.length > 1)) throw syntaxError('SET takes column names without dots', span);
  return (input) =>
    assignments.reduce<Plan>(
      (child, [[name], value]) => ({ kind: 'WithColumns', columns: [{ name, value }], strict: true, child, span }),
      input,
    );
}

export const pipeOperator = rule((): Production<Step> => {
  const dropped = identifier.map((name, span) => ({ kind: 'Name', parts: [name], span }) as const);
  const itemsWithoutStar = list(namedExpression).map((items) => {
    const star = items.find(({ kind }) => kind === 'Star');
    if (!star) return items;
    throw new RiffleError('INVALID_USAGE_OF_STAR_OR_REGEX', 'EXTEND and AGGREGATE take no *.', { span: star.span });
  });
  const oneOrBoth = (first: Production<Step>, second: Production<Step>): Production<Step> =>
    sequence(first, maybe(second)).map((steps, span) => {
      checkPivots(steps, span);
      return steps[0];
    });
  return choice(
    'a pipe operator such as SELECT or WHERE',
    sequence(selectList, maybe(windowClause)).map(
      ([head, windows]): Step =>
        (child) =>
          finishSelect(head, { child, form: 'pipe' }, windows),
    ),
    sequence('EXTEND', itemsWithoutStar).map(
      (added, span): Step =>
        (child) => ({ kind: 'Select', form: 'pipe', items: [STAR, ...added], child, span }),
    ),
    sequence('SET', list(sequence(qualifiedName, '=', expression))).map(assign),
    sequence('DROP', list(dropped)).map(
      (except, span): Step =>
        (child) => ({ kind: 'Select', form: 'pipe', items: [{ ...STAR, except, span }], child, span }),
    ),
    sequence('AS', identifier).map(
      (name, span): Step =>
        (child) => ({ kind: 'Aliased', name, child, span }),
    ),
    sequence('WHERE', expression, maybe(windowClause)).map(([condition, windows], span): Step => {
      if (!windows) return (child) => ({ kind: 'Filter', condition, child, piped: true, span });
      const reason = 'A WINDOW clause cannot follow |> WHERE.';
      throw new RiffleError('NOT_ALLOWED_IN_PIPE_OPERATOR_WHERE.WINDOW_CLAUSE', reason, { span });
    }),
    sequence(
      'AGGREGATE',
      maybe(itemsWithoutStar.when((token) => !opensClause(token))),
      maybe(groupByOf(namedExpression)),
    ).map(aggregate),
    oneOrBoth(pivot, unpivot),
    oneOrBoth(unpivot, pivot),
    sample,
    join,
    setStep.map(
      (step): Step =>
        (left) =>
          combine(left, [step]),
    ),
    resultClauses.map((clauses, span): Step => {
      const { order, cluster, distribute, sort, windows, limit, offset } = clauses;
      if (windows) throw syntaxError('WINDOW is not a pipe operator; write it after |> SELECT', span);
      if ((order ?? cluster ?? distribute ?? sort) && (limit ?? offset)) {
        const reason = 'Put |> before LIMIT and OFFSET.';
        throw new RiffleError('MULTIPLE_QUERY_RESULT_CLAUSES_WITH_PIPE_OPERATORS', reason, { span });
      }
      return (child) => applyResultClauses(child, clauses, true);
    }),
  );
});
