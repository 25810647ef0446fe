/** Picks a physical operator for each logical node, from the leaves up. */
import { internalError } from '../core/errors.js';
import { estimateBytes, estimateRows } from '../logical/estimates/index.js';
import { isDeterministic } from '../logical/evaluate.js';
import type { Column, Expression, Projection, SortKey } from '../logical/expression.js';
import { columnsOf, newColumn, nextId, passThrough } from '../logical/expressions.js';
import type * as logical from '../logical/plan.js';
import { outputOf } from '../logical/plans.js';
import { splitCondition } from './join-keys.js';
import { chooseJoin, type SideFacts } from './join-strategy.js';
import type { PlannerOptions } from './options.js';
import type { Exchange, PhysicalPlan } from './plan.js';
import { above, exchange, reuseOf, type Side } from './plans.js';
import {
  alignmentOf,
  arePartitionedAlike,
  effectiveKeys,
  isGloballySorted,
  isReadyForWindow,
  meetRequirements,
} from './requirements.js';

/** Above this many rows, a sort of each range is faster than one heap over every task's best. */
const MOST_TOP_ROWS = 100_000;

export const lower = (plan: logical.LogicalPlan, options: PlannerOptions): PhysicalPlan =>
  new Lowering(options).of(plan);

const fieldsOf = (plan: logical.LogicalPlan): Pick<PhysicalPlan, 'id' | 'output' | 'estimatedRows'> => ({
  id: nextId(),
  output: outputOf(plan),
  estimatedRows: estimateRows(plan),
});

function project(projections: readonly Projection[], input: PhysicalPlan): PhysicalPlan {
  const isPassedAt = ({ column, expression }: Projection, at: number): boolean =>
    expression.kind === 'Column' && expression.id === column.id && column.id === input.output[at].id;
  if (projections.length === input.output.length && projections.every(isPassedAt)) return input;
  let child = input;
  if (input.kind === 'Join') {
    // The hash table then need not hold a column that was only a key.
    const used = new Map<number, Column>();
    for (const { expression } of projections) columnsOf(expression, used);
    child = { ...input, output: input.output.filter(({ id }) => used.has(id) || id === input.mark?.id) };
  }
  return { kind: 'Project', ...above(child), output: projections.map(({ column }) => column), projections };
}

/** Several operators may evaluate one key, so a key such as `rand()` is first made a column, by `pin`. */
function withStableKeys(
  input: PhysicalPlan,
  keys: readonly SortKey[],
  build: (child: PhysicalPlan, keys: readonly SortKey[]) => PhysicalPlan,
): PhysicalPlan {
  const pinned: Projection[] = [];
  const pin = (expression: Expression): Expression => {
    if (isDeterministic(expression)) return expression;
    const column = newColumn('sort_key', expression.type, expression.nullable);
    pinned.push({ column, expression });
    return column;
  };
  const stable = effectiveKeys(keys.map((key) => ({ ...key, expression: pin(key.expression) })));
  if (pinned.length === 0) return build(input, stable);
  const columns = input.output.map(passThrough);
  return project(columns, build(project([...columns, ...pinned], input), stable));
}

function isHinted(plan: logical.LogicalPlan): boolean {
  if (plan.kind === 'Project' || plan.kind === 'Filter') return isHinted(plan.child);
  return plan.kind === 'BroadcastHint';
}

class Lowering {
  private readonly definitions = new Map<number, Exchange>();

  constructor(private readonly options: PlannerOptions) {}

  private meet(node: PhysicalPlan): PhysicalPlan {
    return meetRequirements(node, this.options.settings);
  }

  of(plan: logical.LogicalPlan): PhysicalPlan {
    switch (plan.kind) {
      case 'LocalRelation':
        return { ...plan, ...fieldsOf(plan), kind: 'LocalTableScan' };
      case 'FileRelation':
        return { ...plan, ...fieldsOf(plan), kind: 'FileScan' };
      case 'CachedRelation': {
        const filledBy = this.options.cachedPlan(plan.table);
        return { ...plan, ...fieldsOf(plan), kind: 'InMemoryTableScan', filledBy, keepPartitions: true };
      }
      case 'Range': {
        const { start, end, step, partitions } = plan;
        return { kind: 'Range', ...fieldsOf(plan), start, end, step, partitions };
      }
      case 'Project':
        return project(plan.projections, this.of(plan.child));
      case 'Filter':
      case 'Expand':
      case 'Generate':
      case 'Sample':
        return { ...plan, ...fieldsOf(plan), child: this.of(plan.child) };
      case 'MapPartitions': {
        const { chain, args, inputNames } = plan;
        const inputs = args.map((expression, at) =>
          expression.kind === 'Column'
            ? passThrough(expression)
            : { column: newColumn(inputNames[at], expression.type, expression.nullable), expression },
        );
        return {
          kind: 'MapPartitions',
          ...fieldsOf(plan),
          chain,
          inputNames,
          child: project(inputs, this.of(plan.child)),
        };
      }
      case 'Aggregate':
        return this.meet({
          ...plan,
          ...fieldsOf(plan),
          kind: 'HashAggregate',
          mode: 'complete',
          child: this.of(plan.child),
        });
      case 'Window':
        return this.window(plan);
      case 'Join':
        return this.join(plan);
      case 'Union':
        return {
          kind: 'Union',
          ...fieldsOf(plan),
          zipped: plan.zipped,
          children: plan.children.map((child) => this.of(child)),
        };
      case 'Sort':
        return withStableKeys(this.of(plan.child), plan.keys, (child, keys) =>
          keys.length === 0 ? child : this.meet({ kind: 'Sort', ...above(child), keys, global: plan.global }),
        );
      case 'Limit':
        return this.top(plan, plan.child) ?? this.limit(this.of(plan.child), plan);
      case 'Repartition':
        return this.repartition(plan);
      case 'BroadcastHint':
        return this.of(plan.child);
      case 'With':
        this.definitions.set(plan.id, exchange(this.of(plan.definition), { kind: 'materialize' }));
        return this.of(plan.child);
      case 'CteReference': {
        const definition = this.definitions.get(plan.id);
        if (!definition) throw internalError(`The plan refers to ${plan.name} outside its WITH.`);
        return reuseOf(definition, plan.output, false, plan.ordinals);
      }
      case 'RecursiveUnion':
        return { ...plan, ...fieldsOf(plan), loopId: plan.id, anchor: this.of(plan.anchor), step: this.of(plan.step) };
      case 'WorkingTable':
        return { kind: 'WorkingTableScan', ...fieldsOf(plan), ordinals: plan.ordinals, loopId: plan.id };
      case 'SetOperation':
        throw internalError('INTERSECT or EXCEPT reached the planner.');
    }
  }

  private limit(child: PhysicalPlan, { limit, offset }: Pick<logical.Limit, 'limit' | 'offset'>): PhysicalPlan {
    const estimatedRows = Math.min(limit ?? Infinity, Math.max(0, child.estimatedRows - offset));
    return this.meet({ kind: 'Limit', ...above(child), estimatedRows, partial: false, limit, offset });
  }

  /** `bounds` over `input`, if that is a global sort, perhaps under projections, of which few rows are wanted. */
  private top(bounds: logical.Limit, input: logical.LogicalPlan): PhysicalPlan | undefined {
    if (input.kind === 'Project') {
      const child =
        input.projections.every(({ expression }) => isDeterministic(expression)) && this.top(bounds, input.child);
      return child ? project(input.projections, child) : undefined;
    }
    const limit = (bounds.limit ?? Infinity) + bounds.offset;
    if (input.kind !== 'Sort' || !input.global || limit === 0 || limit > MOST_TOP_ROWS) return undefined;
    return withStableKeys(this.of(input.child), input.keys, (child, keys) => {
      if (keys.length === 0 || isGloballySorted(child, keys)) return this.limit(child, bounds);
      const estimatedRows = Math.min(limit, child.estimatedRows);
      const top = this.meet({ kind: 'TopK', ...above(child), estimatedRows, partial: false, keys, limit });
      return bounds.offset === 0 ? top : this.limit(top, bounds);
    });
  }

  private window(plan: logical.Window): PhysicalPlan {
    const { partitionBy, orderBy, calls, groupLimit } = plan;
    let child = this.of(plan.child);
    if (groupLimit && !isReadyForWindow(child, plan)) {
      child = { kind: 'WindowGroupLimit', ...above(child), partitionBy, orderBy, ...groupLimit };
    }
    return this.meet({ kind: 'Window', ...fieldsOf(plan), child, partitionBy, orderBy, calls });
  }

  private join(plan: logical.Join): PhysicalPlan {
    if (plan.lateral) throw internalError('A lateral join reached the planner.');
    const { type, mark } = plan;
    const join = { type, mark, ...splitCondition(plan), left: this.of(plan.left), right: this.of(plan.right) };
    const factsOf = (side: Side): SideFacts => ({
      rows: estimateRows(plan[side]),
      bytes: estimateBytes(plan[side]),
      hinted: isHinted(plan[side]),
      partitioned: alignmentOf(join, side) !== undefined,
    });
    const facts = {
      ...join,
      left: factsOf('left'),
      right: factsOf('right'),
      partitionedAlike: arePartitionedAlike(join),
    };
    return this.meet({ kind: 'Join', ...fieldsOf(plan), ...join, ...chooseJoin(facts, this.options.settings) });
  }

  private repartition({
    by,
    child: input,
    count = this.options.settings.shufflePartitions,
  }: logical.Repartition): PhysicalPlan {
    const child = this.of(input);
    if (by.kind === 'coalesce') return { kind: 'Coalesce', ...above(child), count };
    if (by.kind === 'direct') return exchange(child, { kind: 'direct', partition: by.keys[0], count });
    if (by.kind === 'hash' && by.keys.length > 0)
      return exchange(child, { kind: 'hash', keys: by.keys, count, adaptive: false });
    if (by.kind !== 'range') return exchange(child, { kind: 'roundRobin', count });
    return withStableKeys(child, by.keys, (pinned, keys) =>
      exchange(pinned, { kind: 'range', keys: keys.length > 0 ? keys : by.keys, count, adaptive: false }),
    );
  }
}
