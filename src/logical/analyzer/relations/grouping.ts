/** One aggregation: its keys, and the rewriting of expressions over its input into ones over its output. */
import { quoteName, RiffleError } from '../../../core/errors.js';
import type { QueryContext } from '../../../core/settings.js';
import { BIGINT, INT, TINYINT } from '../../../core/types.js';
import { isConstant } from '../../evaluate.js';
import type { Column, Expression, Projection } from '../../expression.js';
import { literal, mapOperands, newColumn, passThrough } from '../../expressions.js';
import { columnsUsedBy, freeColumnsOf } from '../../free-columns.js';
import type { LogicalPlan } from '../../plan.js';
import { mapCall, outputIds } from '../../trees.js';
import { type Aggregation, type GroupingCall, needsGroupingSets } from '../expressions/aggregates.js';
import { expressionKey } from '../expressions/equivalence.js';
import { apply, castTo } from '../expressions/typing.js';
import { define, type NamedExpression, type Namespace, named } from '../relation.js';
import { rebind, rebindPlan } from './rebind.js';

const MOST_GROUPING_COLUMNS = 64;

export class Grouping {
  readonly keys: Projection[] = [];
  private readonly positions = new Map<string, number>();
  private readonly inputIds: ReadonlySet<number>;
  /** Each as positions in `keys`. */
  private readonly sets?: readonly ReadonlySet<number>[];
  private readonly groupingId = newColumn('spark_grouping_id', BIGINT, false);

  constructor(
    private readonly input: LogicalPlan,
    readonly aggregation: Aggregation,
    written: readonly NamedExpression[],
    sets: readonly (readonly number[])[] | undefined,
    private readonly context: QueryContext,
  ) {
    this.inputIds = outputIds(input);
    const positions = written.map((key) => this.addKey(key, sets !== undefined));
    this.sets = sets?.map((set) => new Set(set.map((at) => positions[at])));
    if (sets && this.keys.length > MOST_GROUPING_COLUMNS) {
      throw new RiffleError(
        'GROUPING_SIZE_LIMIT_EXCEEDED',
        `Grouping sets take at most ${MOST_GROUPING_COLUMNS} columns.`,
      );
    }
  }

  private addKey({ name, expression }: NamedExpression, padded: boolean): number {
    const key = expressionKey(expression);
    if (!this.positions.has(key)) {
      this.positions.set(key, this.keys.length);
      const plain = expression.kind === 'Column' && this.inputIds.has(expression.id);
      if (padded)
        this.keys.push({ column: newColumn(plain ? expression.name : name, expression.type, true), expression });
      else this.keys.push(plain ? passThrough(expression) : define(name, expression));
    }
    return this.positions.get(key) as number;
  }

  isKey(expression: Expression): boolean {
    return this.positions.has(expressionKey(expression));
  }

  /** Throws if the expression uses a column that is neither grouped nor aggregated. */
  readonly rewrite = (expression: Expression): Expression => {
    const position = this.positions.get(expressionKey(expression));
    if (position !== undefined && (this.sets || !isConstant(expression))) return this.keys[position].column;
    if (expression.kind === 'Column') return this.rewriteColumn(expression);
    let widened = false;
    const rewritten = mapOperands(expression, (operand) => {
      // A function may need its constant argument to stay one.
      const replaced = operand.kind === 'Literal' ? operand : this.rewrite(operand);
      widened ||= replaced.nullable && !operand.nullable;
      return replaced;
    });
    if (rewritten.kind !== 'Subquery') return widened ? { ...rewritten, nullable: true } : rewritten;
    const outer = [...freeColumnsOf(rewritten.plan).values()];
    return {
      ...rewritten,
      plan: rebindPlan(rewritten.plan, new Map(outer.map((column) => [column.id, this.rewrite(column)]))),
    };
  };

  /** The same for HAVING and ORDER BY, where such a column is simply not there. */
  readonly rewriteAfterwards = (expression: Expression): Expression => {
    try {
      return this.rewrite(expression);
    } catch (error) {
      if (!(error instanceof RiffleError) || !error.code.startsWith('MISSING_')) throw error;
      throw new RiffleError('UNRESOLVED_COLUMN.WITH_SUGGESTION', error.reason);
    }
  };

  /** With grouping sets, a key can be reached by its generated name. */
  get namedKeys(): Namespace {
    return { columns: this.sets ? this.keys.map(({ column }) => named(column)) : [] };
  }

  private rewriteColumn(column: Column): Expression {
    const call = this.aggregation.groupingCalls.get(column.id);
    if (call) return this.groupingValue(call);
    if (!this.inputIds.has(column.id)) return column;
    const name = quoteName(column.name);
    if (this.keys.length === 0 && !this.sets) {
      throw new RiffleError(
        'MISSING_GROUP_BY',
        `The query aggregates all its rows, so ${name} must be in an aggregate or in a GROUP BY.`,
      );
    }
    throw new RiffleError(
      'MISSING_AGGREGATION',
      `${name} is neither in GROUP BY nor in an aggregate. For any one of its values, use any_value().`,
    );
  }

  private groupingValue({ call, args }: GroupingCall): Expression {
    if (!this.sets) throw needsGroupingSets(call);
    const { span } = call;
    const positions = args.map(
      (arg) => this.positions.get(expressionKey(arg)) ?? this.keys.findIndex(({ column }) => column === arg),
    );
    if (call.name === 'grouping_id') {
      const all = positions.length === this.keys.length && positions.every((position, at) => position === at);
      if (all || args.length === 0) return this.groupingId;
      throw new RiffleError(
        'GROUPING_ID_COLUMN_MISMATCH',
        'grouping_id takes all the grouping columns, in their order.',
        { span },
      );
    }
    if (positions[0] < 0)
      throw new RiffleError('GROUPING_COLUMN_MISMATCH', 'grouping takes one of the grouping columns.', { span });
    const shifted = apply('>>', [this.groupingId, literal(this.keys.length - 1 - positions[0], INT)], this.context);
    return castTo(apply('&', [shifted, literal(1n, BIGINT)], this.context), TINYINT);
  }

  /** With every aggregate that has been asked for so far. */
  plan(): LogicalPlan {
    const { keys, sets, input, aggregation } = this;
    if (!sets) return { kind: 'Aggregate', keys, aggregates: aggregation.calls, child: input };
    const used = new Map<number, Column>();
    for (const { args, filter } of aggregation.calls)
      for (const arg of filter ? [...args, filter] : args) columnsUsedBy(arg, used);
    const carried = [...used.values()].filter(({ id }) => this.inputIds.has(id));
    const copies = carried.map(({ name, type, nullable }) => newColumn(name, type, nullable));
    const ids = sets.map((set) =>
      BigInt.asIntN(
        64,
        keys.reduce((id, _, at) => id * 2n + (set.has(at) ? 0n : 1n), 0n),
      ),
    );
    // A set that is listed twice gives its rows twice.
    const repeats = new Set(ids).size < ids.length ? [newColumn('_gen_grouping_pos', INT, false)] : [];
    const grouped = [...keys.map(({ column }) => column), this.groupingId, ...repeats];
    const computed = keys.map(({ column, expression }) =>
      expression.kind === 'Column' && this.inputIds.has(expression.id)
        ? passThrough(expression)
        : define(column.name, expression),
    );
    const projections = [
      ...new Map([...carried.map(passThrough), ...computed].map((item) => [item.column.id, item])).values(),
    ];
    const rows = sets.map((set, index) => [
      ...carried,
      ...computed.map(({ column }, at) => (set.has(at) ? column : literal(null, column.type))),
      literal(ids[index], BIGINT),
      ...repeats.map(() => literal(index, INT)),
    ]);
    const bindings = new Map(carried.map(({ id }, at) => [id, copies[at]]));
    return {
      kind: 'Aggregate',
      keys: grouped.map(passThrough),
      aggregates: aggregation.calls.map((call) => mapCall(call, (arg) => rebind(arg, bindings))),
      child: {
        kind: 'Expand',
        output: [...copies, ...grouped],
        rows,
        child: { kind: 'Project', projections, child: input },
      },
    };
  }
}
