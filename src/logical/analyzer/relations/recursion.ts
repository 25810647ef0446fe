/** WITH RECURSIVE. */
import { quoteName, RiffleError, type Span } from '../../../core/errors.js';
import { sameType } from '../../../core/types.js';
import { sqlType } from '../../../functions/parameters.js';
import { nextId } from '../../expressions.js';
import type { LogicalPlan } from '../../plan.js';
import { childrenOf } from '../../plans.js';
import type * as Syntax from '../../syntax/index.js';
import { somePlan } from '../../trees.js';
import type { CommonTableReader, Environment } from '../environment.js';
import { type Relation, relationOf } from '../relation.js';
import { defineTables, renameColumns, withCommonTable } from './common-tables.js';
import { resolveRelation } from './resolve.js';
import { castOperand, commonTypes, operandOf } from './set-operations.js';
import { scanOf } from './values.js';

/** Unwinds the resolution of a table that turns out to read itself. */
class SelfReference {
  constructor(
    readonly table: Syntax.CommonTable,
    readonly span: Span | undefined,
  ) {}
}

/** Gives where the plan reads the table, or else its meaning. */
function withoutItself(
  table: Syntax.CommonTable,
  resolve: (read: CommonTableReader) => Relation,
): Relation | SelfReference {
  try {
    const relation = resolve((span) => {
      throw new SelfReference(table, span);
    });
    return renameColumns(relation, table.columns, quoteName(table.name));
  } catch (error) {
    if (error instanceof SelfReference && error.table === table) return error;
    throw error;
  }
}

export function resolveRecursive(table: Syntax.CommonTable, outside: Environment): Relation {
  const plain = withoutItself(table, (read) => resolveRelation(table.plan, withCommonTable(outside, table.name, read)));
  if (!(plain instanceof SelfReference)) return plain;

  const wrappers: Syntax.With[] = [];
  let body = table.plan;
  for (; body.kind === 'With'; body = body.child) wrappers.push(body);
  if (body.kind === 'Distinct' && body.child.kind === 'Union') {
    throw new RiffleError('UNION_NOT_SUPPORTED_IN_RECURSIVE_CTE', 'A recursive CTE takes UNION ALL, not UNION.');
  }
  const malformed = ({ span }: SelfReference): RiffleError =>
    new RiffleError(
      'INVALID_RECURSIVE_CTE',
      `${quoteName(table.name)} must be a query that does not read it, UNION ALL, and one that does.`,
      { span },
    );
  if (body.kind !== 'Union') throw malformed(plain);
  const resolvePart = (part: Syntax.Plan, read: CommonTableReader): Relation =>
    resolveRelation(
      part,
      wrappers.reduce(
        (environment, node) => defineTables(node, environment).environment,
        withCommonTable(outside, table.name, read),
      ),
    );
  const starts = body.children.slice(0, -1);
  const anchor = withoutItself(table, (read) =>
    resolvePart(starts.length === 1 ? starts[0] : { kind: 'Union', children: starts }, read),
  );
  if (anchor instanceof SelfReference) throw malformed(anchor);

  const id = nextId();
  const fields = anchor.columns.map(({ name, column }) => ({ name, type: column.type, nullable: true }));
  const step = resolvePart(body.children[starts.length], () =>
    relationOf({ kind: 'WorkingTable', id, ...scanOf(fields) }),
  );
  checkPlace(step.plan, id);
  const operands = [anchor, step].map(operandOf);
  const types = commonTypes('UNION', operands);
  const widened = fields.findIndex(({ type }, at) => !sameType(type, types[at]));
  if (widened >= 0) {
    const { name, type } = fields[widened];
    const reason = `${quoteName(name)} starts as ${sqlType(type)}, so later rounds cannot make it ${sqlType(types[widened])}.`;
    throw new RiffleError('CANNOT_MERGE_INCOMPATIBLE_DATA_TYPE', reason);
  }
  return relationOf({
    kind: 'RecursiveUnion',
    id,
    output: scanOf(fields).output,
    maxRounds: table.maxRounds ?? outside.analysis.maxRounds,
    anchor: castOperand(operands[0], types),
    step: castOperand(operands[1], types),
  });
}

/** Rounds add up to the right answer only where each new row counts on its own. */
function checkPlace(plan: LogicalPlan, id: number): void {
  const reads = (node: LogicalPlan): boolean =>
    somePlan(node, (inner) => inner.kind === 'WorkingTable' && inner.id === id);
  const barred: LogicalPlan[] = [];
  if (plan.kind === 'Window' || (plan.kind === 'Aggregate' && plan.aggregates.length > 0)) barred.push(plan.child);
  if (plan.kind === 'Join' && plan.type !== 'inner' && plan.type !== 'right') barred.push(plan.right);
  if (plan.kind === 'Join' && (plan.type === 'right' || plan.type === 'full')) barred.push(plan.left);
  if (barred.some(reads)) {
    const reason =
      'A recursive CTE cannot read itself under an aggregate or a window function, or on the optional side of a join.';
    throw new RiffleError('INVALID_RECURSIVE_REFERENCE.PLACE', reason);
  }
  for (const child of childrenOf(plan)) checkPlace(child, id);
}
