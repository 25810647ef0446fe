/** WITH. A CTE is computed once for all its uses, unless its rows depend on an outer query or on a recursion. */
import { quoteName, RiffleError } from '../../../core/errors.js';
import { nextId, someExpression } from '../../expressions.js';
import { freeColumnsOf } from '../../free-columns.js';
import type { LogicalPlan } from '../../plan.js';
import { childrenOf, outputOf } from '../../plans.js';
import type * as Syntax from '../../syntax/index.js';
import { expressionsOf } from '../../trees.js';
import type { Analysis, CommonTableReader, Environment, SharedTable } from '../environment.js';
import { at } from '../expressions/scope.js';
import { exactPlan, type NamedColumn, projectRelation, type Relation, relationOf, withRepeatsOf } from '../relation.js';
import { resolveRecursive } from './recursion.js';
import { resolveRelation } from './resolve.js';
import { scanOf } from './values.js';

export function renameColumns(
  relation: Relation,
  names: readonly string[] | undefined,
  owner: string,
  code = 'ASSIGNMENT_ARITY_MISMATCH',
): Relation {
  if (!names) return relation;
  const { plan, columns } = relation;
  if (names.length !== columns.length) {
    throw new RiffleError(code, `${owner} has ${columns.length} columns, but ${names.length} are named.`);
  }
  // A scan takes the names itself, so that plans show them, and not `col1` and a projection.
  if (plan.kind === 'LocalRelation' && plan.output.length === names.length) {
    const output = columns.map(({ column }, at) => ({ ...column, name: names[at] }));
    if (output.every(({ id }, at) => id === plan.output[at].id)) return relationOf({ ...plan, output });
  }
  return projectRelation(
    plan,
    columns.map(({ column }, at) => ({ name: names[at], expression: column })),
  );
}

export const withCommonTable = (environment: Environment, name: string, read: CommonTableReader): Environment => ({
  ...environment,
  commonTables: { name: name.toLowerCase(), read, outer: environment.commonTables },
});

function readsRecursion(plan: LogicalPlan, own: readonly number[] = []): boolean {
  if (plan.kind === 'WorkingTable') return !own.includes(plan.id);
  const inner = plan.kind === 'RecursiveUnion' ? [...own, plan.id] : own;
  const inSubquery = expressionsOf(plan).some((expression) =>
    someExpression(expression, (node) => node.kind === 'Subquery' && readsRecursion(node.plan, inner)),
  );
  return inSubquery || childrenOf(plan).some((child) => readsRecursion(child, inner));
}

class CommonTable {
  private shared?: SharedTable;
  private columns?: readonly NamedColumn[];

  constructor(
    private readonly node: Syntax.CommonTable,
    private readonly recursive: boolean,
    private readonly environment: Environment,
  ) {}

  readonly read: CommonTableReader = () => {
    const own = this.shared ? undefined : this.resolve();
    if (!this.shared) return own as Relation;
    const { id, name, definition } = this.shared;
    this.shared.used = true;
    const reference = relationOf({ kind: 'CteReference', id, name, ...scanOf(outputOf(definition)) });
    return withRepeatsOf(this.columns ?? [], reference);
  };

  /** One that is never read must still be valid. */
  check(): void {
    if (!this.columns) this.resolve();
  }

  private resolve(): Relation {
    const { node, environment } = this;
    const relation = at(node.span, () => {
      if (this.recursive) return resolveRecursive(node, environment);
      return renameColumns(resolveRelation(node.plan, environment), node.columns, quoteName(node.name));
    });
    this.columns = relation.columns;
    const definition = exactPlan(relation);
    if (freeColumnsOf(definition).size === 0 && !readsRecursion(definition)) {
      this.shared = { id: nextId(), name: node.name, definition, used: false };
      environment.analysis.shared.push(this.shared);
    }
    return withRepeatsOf(relation.columns, relationOf(definition));
  }
}

export function defineTables(
  { tables, recursive }: Syntax.With,
  outside: Environment,
): { environment: Environment; check: () => void } {
  let environment = outside;
  const defined = tables.map((node) => {
    const table = new CommonTable(node, recursive, environment);
    environment = withCommonTable(environment, node.name, table.read);
    return table;
  });
  const check = (): void => {
    for (const table of defined) table.check();
  };
  return { environment, check };
}

export function resolveWith(node: Syntax.With, outside: Environment): Relation {
  const { environment, check } = defineTables(node, outside);
  const relation = resolveRelation(node.child, environment);
  check();
  return relation;
}

/** The whole query's plan, under the definitions that it reads. */
export const completePlan = (relation: Relation, { shared }: Analysis): LogicalPlan =>
  shared
    .filter(({ used }) => used)
    .reduceRight<LogicalPlan>(
      (child, { id, name, definition }) => ({ kind: 'With', id, name, definition, child }),
      exactPlan(relation),
    );
