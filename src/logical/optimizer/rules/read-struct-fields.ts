import type { Column, Expression } from '../../expression.js';
import { newColumn, passThrough, transformExpression } from '../../expressions.js';
import type { FileRelation, LogicalPlan } from '../../plan.js';
import { mapChildren, outputOf } from '../../plans.js';
import { mapExpressions, outputIds, somePlan } from '../../trees.js';
import { defineRule } from '../executor.js';
import { select } from '../tools/build.js';
import { isCall } from '../tools/terms.js';

/**
 * Where a file stores a struct's fields apart, reads each as a column of its own. Scans and joins then treat it like
 * any other, and PruneColumns drops the struct and the fields that nothing uses.
 *   Filter (s.a > 1)               Filter (`s.a` > 1)
 *   +- FileRelation [s]      =>    +- FileRelation [s, `s.a`, `s.b`]
 */
export const readStructFields = defineRule('ReadStructFields', ['FileRelation'], (plan) => {
  const hasParts = (node: LogicalPlan): boolean =>
    node.kind === 'FileRelation' && node.source.fields.some(({ partOf }) => partOf);
  if (!somePlan(plan, hasParts)) return plan;
  const rewriter = new Rewriter();
  const result = select(rewriter.visit(plan), outputOf(plan));
  return rewriter.replaced ? result : plan;
});

/** These name their children's columns by id, so more columns do no harm. */
const BY_ID: readonly LogicalPlan['kind'][] = [
  'Project',
  'Filter',
  'Join',
  'Aggregate',
  'Window',
  'Generate',
  'Expand',
  'Sort',
  'Limit',
  'Sample',
];

class Rewriter {
  replaced = false;
  /** By a struct column's id: a column for each field. */
  private readonly parts = new Map<number, Column[]>();

  visit(plan: LogicalPlan): LogicalPlan {
    if (plan.kind === 'FileRelation') return this.withParts(plan);
    const available = new Set<number>();
    const below = mapChildren(plan, (child) => {
      if (!BY_ID.includes(plan.kind)) return select(this.visit(child), outputOf(child));
      const wider = this.visit(child);
      for (const id of outputIds(wider)) available.add(id);
      return wider;
    });
    const node = mapExpressions(below, (whole) => transformExpression(whole, (part) => this.replace(part, available)));
    if (node.kind !== 'Project') return node;
    const carried = node.projections.flatMap(({ column, expression }) =>
      expression.kind === 'Column' && expression.id === column.id
        ? this.partsOf(column).filter(({ id }) => available.has(id))
        : [],
    );
    return carried.length === 0 ? node : { ...node, projections: [...node.projections, ...carried.map(passThrough)] };
  }

  private partsOf({ id }: Column): Column[] {
    return (this.parts.get(id) ?? []).flatMap((part) => [part, ...this.partsOf(part)]);
  }

  private withParts(scan: FileRelation): FileRelation {
    const columns = new Map(scan.ordinals.map((ordinal, at) => [ordinal, scan.output[at]]));
    const [output, ordinals] = [[...scan.output], [...scan.ordinals]];
    for (const [ordinal, { name, partOf }] of scan.source.fields.entries()) {
      const parent = partOf && columns.get(partOf.ordinal);
      if (!partOf || parent?.type.kind !== 'struct' || columns.has(ordinal)) continue;
      const column = newColumn(name, parent.type.fields[partOf.index].type, true);
      const siblings = this.parts.get(parent.id) ?? [];
      siblings[partOf.index] = column;
      this.parts.set(parent.id, siblings);
      columns.set(ordinal, column);
      output.push(column);
      ordinals.push(ordinal);
    }
    return output.length === scan.output.length ? scan : { ...scan, output, ordinals };
  }

  private replace(expression: Expression, available: ReadonlySet<number>): Expression {
    if (!isCall(expression, 'get_field')) return expression;
    const [struct, index] = expression.args;
    const part =
      struct.kind === 'Column' && index.kind === 'Literal' && this.parts.get(struct.id)?.[index.value as number];
    if (!part || !available.has(part.id)) return expression;
    this.replaced = true;
    return part;
  }
}
