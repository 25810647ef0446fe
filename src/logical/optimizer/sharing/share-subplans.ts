import { isDeterministic } from '../../evaluate.js';
import type { LogicalPlan } from '../../plan.js';
import { childrenOf, mapChildren, outputOf } from '../../plans.js';
import { expressionsOf, somePlan, visitPlan } from '../../trees.js';
import { defineRule } from '../executor.js';
import { gathered } from '../required/gather-definitions.js';
import { renew } from '../tools/copy.js';
import { referenceTo, type Shared, share } from '../tools/shared.js';
import { spell } from '../tools/terms.js';

/**
 * Finds subplans that are the same but for their ids, such as a view used twice, and makes them references to one
 * definition. `InlineDefinitions` then decides whether that pays.
 *   Join                          With shared
 *   :- Aggregate keys=[k]    =>   :- Aggregate keys=[k]
 *   +- Aggregate keys=[k]         +- Join
 *                                    :- CteReference shared
 *                                    +- CteReference shared
 */
export const shareSubplans = defineRule('ShareSubplans', ['Join', 'Union'], (plan) => {
  if (!readsSomethingTwice(plan)) return plan;
  const shapes = new Shapes();
  const counts = new Map<number, number>();
  const count = (node: LogicalPlan): void => {
    const seen = counts.get(shapes.of(node)) ?? 0;
    counts.set(shapes.of(node), seen + 1);
    if (seen === 0) childrenOf(node).forEach(count);
  };
  count(plan);

  const definitions = new Map<number, Shared>();
  const replace = (node: LogicalPlan, parent?: LogicalPlan): LogicalPlan => {
    const shape = shapes.of(node);
    const replaced = (): LogicalPlan => mapChildren(node, (child) => replace(child, node));
    if ((counts.get(shape) ?? 0) < 2 || !isWorthSharing(node, parent)) return replaced();
    const shared = definitions.get(shape) ?? share('shared', renew(replaced()));
    definitions.set(shape, shared);
    return referenceTo(shared, outputOf(node));
  };
  const replaced = replace(plan);
  return definitions.size === 0 ? plan : gathered(replaced, [...definitions.values()]);
});

/** Part of a tree of joins is not shared, since that would fix its order. Under an aggregate, a tree is whole. */
function isWorthSharing(plan: LogicalPlan, parent: LogicalPlan | undefined): boolean {
  if (plan.kind === 'Join') return parent?.kind === 'Aggregate';
  return somePlan(plan, ({ kind }) => kind === 'Aggregate' || kind === 'Window' || kind === 'Join');
}

/** What a leaf reads: an object or a text that is the same for the same rows. */
function sourceOf(node: LogicalPlan): unknown {
  switch (node.kind) {
    case 'LocalRelation':
      return node.batches;
    case 'FileRelation':
      return node.source;
    case 'CachedRelation':
      return node.table;
    case 'CteReference':
      return node.id;
    case 'Range':
      return `range ${node.start} ${node.end} ${node.step} ${node.partitions}`;
    default:
      return node;
  }
}

function readsSomethingTwice(plan: LogicalPlan): boolean {
  const sources: unknown[] = [];
  visitPlan(plan, (node) => {
    if (childrenOf(node).length === 0) sources.push(sourceOf(node));
  });
  return new Set(sources).size < sources.length;
}

/** Numbers plans so that two have the same number only if they give the same rows, column by column. */
class Shapes {
  private readonly numbers = new Map<unknown, number>();
  private readonly known = new Map<LogicalPlan, number>();

  of(plan: LogicalPlan): number {
    const shape = this.known.get(plan) ?? this.numberOf(this.describe(plan));
    this.known.set(plan, shape);
    return shape;
  }

  private numberOf(key: unknown): number {
    const number = this.numbers.get(key) ?? this.numbers.size;
    this.numbers.set(key, number);
    return number;
  }

  private describe(plan: LogicalPlan): unknown {
    const children = childrenOf(plan);
    if (children.length === 0) return `${this.numberOf(sourceOf(plan))}[${'ordinals' in plan ? plan.ordinals : ''}]`;
    const expressions = expressionsOf(plan);
    const settings = settingsOf(plan);
    if (settings === undefined || !expressions.every(isDeterministic)) return plan;
    const positions = new Map(children.flatMap(outputOf).map(({ id }, at) => [id, at]));
    const text = expressions.map((expression) => spell(expression, ({ id }) => positions.get(id) ?? -id));
    return `${plan.kind}${JSON.stringify(settings)}${text}/${children.map((child) => this.of(child))}`;
  }
}

/** What matters of a node apart from its expressions and children. Undefined if it is never shared. */
function settingsOf(plan: LogicalPlan): unknown {
  const directions = ({ descending, nullsFirst }: { descending: boolean; nullsFirst: boolean }): boolean[] => [
    descending,
    nullsFirst,
  ];
  switch (plan.kind) {
    case 'Project':
    case 'Filter':
    case 'Union':
    case 'BroadcastHint':
      return 0;
    case 'Aggregate':
      return plan.aggregates.map(({ name, args, distinct, filter, options }) => [
        name,
        args.length,
        distinct,
        !filter,
        options,
      ]);
    case 'Expand':
      return plan.rows.length;
    case 'Window': {
      const calls = plan.calls.map(({ name, args, filter, options, frame }) => {
        const bounds = [frame.start, frame.end].map((bound) => (bound.kind === 'rows' ? bound.offset : bound.kind));
        return [name, args.length, !filter, options, frame.unit, bounds];
      });
      return [plan.orderBy.map(directions), calls];
    }
    case 'Generate':
      return [plan.name, plan.outer];
    case 'Join':
      return [plan.type, plan.nullAware];
    case 'Sort':
      return [plan.keys.map(directions), plan.global];
    case 'Limit':
      return [plan.limit, plan.offset];
    default:
      return undefined;
  }
}
