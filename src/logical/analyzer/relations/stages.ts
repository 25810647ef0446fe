/** The operators that a select list needs between its input and its final projection. */
import { RiffleError } from '../../../core/errors.js';
import type { Column, Expression, SortKey, WindowCall } from '../../expression.js';
import { columnsUsedBy } from '../../free-columns.js';
import type { Generate, LogicalPlan, Project, Window } from '../../plan.js';
import { expressionsOf, mapExpressions } from '../../trees.js';
import { expressionKey } from '../expressions/equivalence.js';
import { define, extend } from '../relation.js';
import { ONE_ROW } from './values.js';

/** Its child is a placeholder until the stages are built. */
type Step = Project | Window | Generate;

const specKey = (partitionBy: readonly Expression[], orderBy: readonly SortKey[]): string =>
  JSON.stringify([
    partitionBy.map(expressionKey),
    orderBy.map(({ expression, descending, nullsFirst }) => [expressionKey(expression), descending, nullsFirst]),
  ]);

export class Stages {
  private readonly steps: Step[] = [];
  /** The position of the step that makes each column. */
  private readonly makers = new Map<number, number>();

  /** The kinds of step that an expression waits for. */
  dependencies(expression: Expression): Set<Step['kind']> {
    const steps = [...columnsUsedBy(expression).keys()].flatMap((id) => this.steps[this.makers.get(id) ?? -1] ?? []);
    const indirect = steps.flatMap(expressionsOf).flatMap((inner) => [...this.dependencies(inner)]);
    return new Set([...steps.map(({ kind }) => kind), ...indirect]);
  }

  /** A column with the expression's value, so that using it twice computes it once. */
  bind(name: string, expression: Expression): Expression {
    if (expression.kind === 'Column' || expression.kind === 'Literal') return expression;
    const projection = define(name, expression);
    this.push({ kind: 'Project', projections: [projection], child: ONE_ROW }, [projection.column]);
    return projection.column;
  }

  addGenerator(generate: Omit<Generate, 'child'>): void {
    this.push({ ...generate, child: ONE_ROW }, generate.generated);
  }

  /** Calls over the same window share a node, unless one reads what that node or a later one makes. */
  addWindow(partitionBy: readonly Expression[], orderBy: readonly SortKey[], call: WindowCall): Column {
    const alone: Window = { kind: 'Window', partitionBy, orderBy, calls: [call], child: ONE_ROW };
    const key = specKey(partitionBy, orderBy);
    const ready = Math.max(-1, ...this.inputsOf(alone));
    const position = this.steps.findIndex(
      (step, at) => at > ready && step.kind === 'Window' && specKey(step.partitionBy, step.orderBy) === key,
    );
    if (position < 0) this.push(alone, [call.column]);
    else {
      const shared = this.steps[position] as Window;
      this.steps[position] = { ...shared, calls: [...shared.calls, call] };
      this.makers.set(call.column.id, position);
    }
    return call.column;
  }

  /** HAVING comes before generators, and those before windows, wherever their inputs allow. */
  build(input: LogicalPlan, rewrite: (expression: Expression) => Expression, having?: Expression): LogicalPlan {
    const own = { Project: 0, Generate: 1, Window: 2 };
    const ranks: number[] = [];
    for (const step of this.steps) ranks.push(Math.max(own[step.kind], ...this.inputsOf(step).map((at) => ranks[at])));
    const stack = (child: LogicalPlan, rank: number): LogicalPlan =>
      this.steps
        .filter((_, at) => ranks[at] === rank)
        .map((step) => mapExpressions(step, rewrite) as Step)
        .reduce(
          (below, step) => (step.kind === 'Project' ? extend(below, step.projections) : { ...step, child: below }),
          child,
        );
    let plan = stack(input, 0);
    if (having) {
      const needs = this.dependencies(having);
      if (needs.has('Window') || needs.has('Generate')) {
        throw new RiffleError(
          'UNSUPPORTED_EXPR_FOR_OPERATOR',
          'HAVING comes before window functions and generators, so it cannot use them.',
        );
      }
      plan = { kind: 'Filter', condition: having, child: plan };
    }
    return stack(stack(plan, 1), 2);
  }

  private inputsOf(step: Step): number[] {
    const used = expressionsOf(step).flatMap((expression) => [...columnsUsedBy(expression).keys()]);
    return used.flatMap((id) => this.makers.get(id) ?? []);
  }

  private push(step: Step, made: readonly Column[]): void {
    for (const { id } of made) this.makers.set(id, this.steps.length);
    this.steps.push(step);
  }
}
