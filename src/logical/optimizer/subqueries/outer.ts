/** The outer side of a subquery: the rows that it is joined to, and the values that it sees of them. */
import type { QueryContext } from '../../../core/settings.js';
import type { Column, Expression } from '../../expression.js';
import { passThrough } from '../../expressions.js';
import { freeColumnsOf } from '../../free-columns.js';
import type { LogicalPlan } from '../../plan.js';
import { outputOf } from '../../plans.js';
import { outputIds } from '../../trees.js';
import { aggregate, asProjection, copyOf, extend, filter } from '../tools/build.js';
import { renew } from '../tools/copy.js';
import { isRepeatable } from '../tools/properties.js';
import { changesEachRound, referenceTo, type Shared, share, underDefinitions } from '../tools/shared.js';

export class Outer {
  /** Grows by a join for each subquery. */
  input: LogicalPlan;
  /** The input before those joins. It has the same values in fewer operators, so domains come from it if they can. */
  private base: LogicalPlan;
  private readonly definitions: Shared[] = [];

  constructor(
    input: LogicalPlan,
    readonly context: QueryContext,
  ) {
    this.input = input;
    this.base = input;
  }

  /** The input's columns that the plan uses. Columns of queries further out are constants at this level. */
  usedBy(plan: LogicalPlan): Column[] {
    const free = freeColumnsOf(plan);
    return free.size === 0
      ? []
      : [
          ...new Map(
            outputOf(this.input)
              .filter(({ id }) => free.has(id))
              .map((column) => [column.id, column]),
          ).values(),
        ];
  }

  /** Makes the value a column of the input. */
  compute(value: Expression): Column {
    const projection = asProjection('value', value);
    this.input = extend(this.input, [projection]);
    return projection.column;
  }

  /** The plan, or a stand-in with the same columns, and a copy that is sure to have the same rows. */
  duplicate(plan: LogicalPlan): readonly [original: LogicalPlan, copy: LogicalPlan] {
    if (isRepeatable(plan) || freeColumnsOf(plan).size > 0 || changesEachRound(plan)) return [plan, renew(plan)];
    const shared = share('subquery', renew(plan));
    this.definitions.push(shared);
    return [referenceTo(shared, outputOf(plan)), referenceTo(shared, outputOf(plan).map(copyOf))];
  }

  /**
   * The distinct values of these columns, under new ids. With `guard`, exactly those of the rows that pass it;
   * without, there may be more.
   */
  domain(columns: readonly Column[], guard?: readonly Expression[]): LogicalPlan {
    const inBase = outputIds(this.base);
    const baseSuffices = !guard && columns.every(({ id }) => inBase.has(id)) && isRepeatable(this.base);
    if (!baseSuffices) {
      const [input] = this.duplicate(this.input);
      if (input !== this.input) this.base = input;
      this.input = input;
    }
    return renew(aggregate(baseSuffices ? this.base : filter(this.input, guard ?? []), columns.map(passThrough)));
  }

  /** Puts the definitions that were made along the way above the finished plan. */
  finish(plan: LogicalPlan): LogicalPlan {
    return underDefinitions(plan, this.definitions);
  }
}
