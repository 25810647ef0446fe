import { estimateRows } from '../../estimates/index.js';
import { isDeterministic } from '../../evaluate.js';
import type { Expression } from '../../expression.js';
import { conjunctsOf } from '../../expressions.js';
import type { Join, LogicalPlan } from '../../plan.js';
import { mapChildren, outputOf } from '../../plans.js';
import { outputIds, revised, usesAny } from '../../trees.js';
import { defineRule } from '../executor.js';
import { compare, filter, isPassThrough, join, select } from '../tools/build.js';
import { linkReferences } from '../tools/shared.js';
import { mayFail } from '../tools/terms.js';
import { buildGraph, type Input, type JoinGraph, type Member } from './graph.js';
import { findOrder, inputsIn, type JoinTree } from './search.js';

/**
 * Puts each tree of three or more joined inputs in its cheapest order, with the larger side of each inner join on the
 * left. Semi, anti, existence and left joins take part: each may go wherever the columns of its condition are.
 *   Join inner (a.k = c.k AND b.j = c.j)        Join inner (c.j = b.j)
 *   :- Join cross                          =>   :- Join inner (c.k = a.k)
 *   :  :- Scan a                                :  :- Scan c
 *   :  +- Scan b                                :  +- Scan a
 *   +- Scan c                                   +- Scan b
 */
export const reorderJoins = defineRule('ReorderJoins', ['Join'], inBestOrder);

export function inBestOrder(plan: LogicalPlan): LogicalPlan {
  if (plan.kind === 'With') {
    const definition = inBestOrder(plan.definition);
    return revised(plan, { definition, child: inBestOrder(linkReferences(plan.child, { ...plan, definition })) });
  }
  const inputs: Input[] = [];
  const terms: Expression[] = [];
  if (plan.kind !== 'Project' && leadsToJoin(plan)) takeApart(plan, inputs, terms);
  if (inputs.length < 3) return mapChildren(plan, inBestOrder);
  const graph = buildGraph(
    inputs.map((input) => ({ ...input, plan: inBestOrder(input.plan) })),
    terms,
  );
  return select(filter(assemble(findOrder(graph), graph), graph.last), outputOf(plan));
}

function canMove({ type, condition, left }: Join): boolean {
  if (type === 'inner') return !condition || isDeterministic(condition);
  if (type === 'right' || type === 'full' || type === 'single' || !condition) return false;
  return isDeterministic(condition) && !mayFail(condition) && usesAny(condition, outputIds(left));
}

function leadsToJoin(plan: LogicalPlan): boolean {
  if (plan.kind === 'Project') return plan.projections.every(isPassThrough) && leadsToJoin(plan.child);
  if (plan.kind === 'Filter') return isDeterministic(plan.condition) && leadsToJoin(plan.child);
  return plan.kind === 'Join' && canMove(plan);
}

function takeApart(plan: LogicalPlan, inputs: Input[], terms: Expression[]): void {
  if (!leadsToJoin(plan)) inputs.push({ plan });
  else if (plan.kind === 'Join') {
    takeApart(plan.left, inputs, terms);
    if (plan.type === 'inner') {
      takeApart(plan.right, inputs, terms);
      terms.push(...conjunctsOf(plan.condition));
    } else inputs.push({ plan: plan.right, via: plan });
  } else if ('child' in plan) {
    takeApart(plan.child, inputs, terms);
    if (plan.kind === 'Filter') terms.push(...conjunctsOf(plan.condition));
  }
}

function assemble(tree: JoinTree, graph: JoinGraph): LogicalPlan {
  if (!tree.sides) return withOwnEqualities(tree.input as number, graph);
  const dependent = graph.inputs[tree.sides[1].input ?? -1];
  const sides = dependent?.via || tree.sides[0].rows >= tree.sides[1].rows ? tree.sides : tree.sides.toReversed();
  const [left, right] = sides.map((side) => new Set(inputsIn(side)));
  const terms = graph.links.flatMap(({ term, inputs }) => {
    const isComplete = inputs.every((input) => left.has(input) || right.has(input));
    return term && isComplete && inputs.some((input) => left.has(input)) && inputs.some((input) => right.has(input))
      ? [term]
      : [];
  });
  if (dependent?.via)
    return filter({ ...dependent.via, left: assemble(sides[0], graph), right: dependent.plan }, terms);

  // A key from the largest input lets a runtime filter drop the most rows.
  const rowsOf = ({ input }: Member): number => estimateRows(graph.inputs[input].plan);
  const keys = graph.equivalences.flatMap(({ test, members }) => {
    const [first, second] = [left, right].map(
      (side) => members.filter(({ input }) => side.has(input)).sort((one, other) => rowsOf(other) - rowsOf(one))[0],
    );
    return first && second ? [compare(test, first.expression, second.expression)] : [];
  });
  return join('inner', assemble(sides[0], graph), assemble(sides[1], graph), [...keys, ...terms]);
}

/** `a.x = b.k AND a.y = b.k` joins on one of the two, so `a` itself must test `x = y`. */
function withOwnEqualities(input: number, { inputs, equivalences }: JoinGraph): LogicalPlan {
  const terms = equivalences.flatMap(({ test, members }) => {
    const [first, ...others] = members.filter((member) => member.input === input);
    return others.map(({ expression }) => compare(test, first.expression, expression));
  });
  return filter(inputs[input].plan, terms);
}
