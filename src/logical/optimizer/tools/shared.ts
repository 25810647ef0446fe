/** Results that are computed once and read several times: `With` and its references. */
import type { Column } from '../../expression.js';
import { nextId } from '../../expressions.js';
import type { CteReference, LogicalPlan, With } from '../../plan.js';
import { outputOf } from '../../plans.js';
import { somePlan, transformUp, visitPlan } from '../../trees.js';
import { define } from './build.js';
import { renew } from './copy.js';

export type Shared = Pick<With, 'id' | 'name' | 'definition'>;

export const share = (name: string, definition: LogicalPlan): Shared => ({ id: nextId(), name, definition });

export function referenceTo({ id, name, definition }: Shared, output: readonly Column[]): CteReference {
  return { kind: 'CteReference', id, name, definition, output, ordinals: output.map((_, at) => at) };
}

/** Puts the definitions above the plan, the first outermost. */
export const underDefinitions = (plan: LogicalPlan, definitions: readonly Shared[]): LogicalPlan =>
  definitions.reduceRight(
    (child: LogicalPlan, { id, name, definition }) => ({ kind: 'With', id, name, definition, child }),
    plan,
  );

export function referencesIn(plan: LogicalPlan, id: number): CteReference[] {
  const found: CteReference[] = [];
  visitPlan(plan, (node) => {
    if (node.kind === 'CteReference' && node.id === id) found.push(node);
  });
  return found;
}

export const mapReferences = (
  plan: LogicalPlan,
  id: number,
  change: (reference: CteReference) => LogicalPlan,
): LogicalPlan => transformUp(plan, (node) => (node.kind === 'CteReference' && node.id === id ? change(node) : node));

/** Lets the references be estimated from the definition as it now is. */
export const linkReferences = (plan: LogicalPlan, { id, definition }: Shared): LogicalPlan =>
  mapReferences(plan, id, (reference) =>
    reference.definition === definition ? reference : { ...reference, definition },
  );

/** A copy of the definition that gives the reference's columns. */
export function inlined({ output, ordinals }: CteReference, definition: LogicalPlan): LogicalPlan {
  const copy = renew(definition);
  return define(
    copy,
    output,
    ordinals.map((ordinal) => outputOf(copy)[ordinal]),
  );
}

/** Whether it reads the previous round of a recursion that lies above it, and so has other rows in each round. */
export function changesEachRound(plan: LogicalPlan): boolean {
  const loops = new Set<number>();
  return somePlan(plan, (node) => {
    if (node.kind === 'RecursiveUnion') loops.add(node.id);
    return node.kind === 'WorkingTable' && !loops.has(node.id);
  });
}
