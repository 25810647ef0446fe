/** The columns of a node. They are worked out here where that is easy, since asking Spark takes a round trip. */
import type * as Syntax from '../../logical/syntax/index.js';
import { type Draft, nested } from './draft.js';
import { nameSql, namesSql, pathSql } from './literals.js';
import type { Oracle, Printer } from './printer.js';
import { lower } from './scope.js';

export const includesName = (names: readonly string[], name: string): boolean =>
  names.some((other) => lower(other) === lower(name));

export const hasDuplicates = (names: readonly string[]): boolean => new Set(names.map(lower)).size < names.length;

/** Undefined if only analysis can tell. */
export function ownName(item: Syntax.Expression): string | undefined {
  if (item.kind === 'Name') return item.parts[item.parts.length - 1];
  return item.kind === 'Alias' && item.names.length === 1 ? item.names[0] : undefined;
}

export const renamed = (name: string, { renames }: Syntax.Rename): string =>
  renames.reduce((current, { from, to }) => (lower(current) === lower(from) ? to : current), name);

export function namesOf(plan: Syntax.Plan, oracle: Oracle): readonly string[] {
  switch (plan.kind) {
    case 'LocalData':
      return plan.fields.map(({ name }) => name);
    case 'Aliased':
      return plan.columns ?? namesOf(plan.child, oracle);
    case 'Filter':
    case 'Sort':
    case 'Limit':
    case 'Sample':
    case 'Distinct':
    case 'Repartition':
    case 'Hinted':
    case 'FillNulls':
    case 'DropNulls':
    case 'Replace':
      return namesOf(plan.child, oracle);
    case 'Rename':
      return namesOf(plan.child, oracle).map((name) => renamed(name, plan));
    case 'WithColumns': {
      const given = plan.columns.map(({ name }) => name);
      const old = namesOf(plan.child, oracle).map(
        (name) => given.find((other) => lower(other) === lower(name)) ?? name,
      );
      return [...old, ...given.filter((name) => !includesName(old, name))];
    }
    case 'Select': {
      const names = plan.items.map(ownName);
      if (plan.form !== 'aggregate' && names.every((name) => name !== undefined)) return names;
    }
  }
  return oracle.fieldsOf(plan).map(({ name }) => name);
}

/** The qualifier of each column, where just as many sources have its name as there are columns of that name. */
export function qualifiersOf({ plan, scope }: Draft, oracle: Oracle): (string | undefined)[] {
  const names = namesOf(plan, oracle).map(lower);
  if (scope.change === 'reordered') return names.map(() => undefined);
  const sources = scope.sources.map((source) => ({ ...source, names: namesOf(source.plan, oracle) }));
  return names.map((name, position) => {
    const owners = sources.filter((source) => includesName(source.names, name));
    const positions = names.flatMap((other, at) => (other === name ? at : []));
    const isClear = owners.length === positions.length && !hasDuplicates(owners.map(({ qualifier }) => qualifier));
    return isClear && !scope.computed?.includes(name) ? owners[positions.indexOf(position)].qualifier : undefined;
  });
}

export interface ListedColumn {
  readonly name: string;
  /** What refers to it alone. */
  readonly reference: string;
  /** What keeps it, in a select list. */
  readonly item: string;
}

/** A way to refer to each column, though some share a name. Failing qualifiers, the draft's columns get new names. */
export function listColumns(draft: Draft, printer: Printer): { input: Draft; columns: ListedColumn[] } {
  const names = namesOf(draft.plan, printer.oracle);
  const qualifiers = hasDuplicates(names) ? qualifiersOf(draft, printer.oracle) : [];
  const isShared = names.map((name, at) => qualifiers.length > 0 && includesName(names.toSpliced(at, 1), name));
  if (names.every((_, at) => !isShared[at] || qualifiers[at] !== undefined)) {
    const references = names.map((name, at) => pathSql(isShared[at] ? [qualifiers[at] as string, name] : [name]));
    return {
      input: draft,
      columns: names.map((name, at) => ({ name, reference: references[at], item: references[at] })),
    };
  }
  const unique = names.map((name, at) => (isShared[at] ? printer.freshName() : name));
  const columns = names.map((name, at) => {
    const reference = nameSql(unique[at]);
    return { name, reference, item: isShared[at] ? `${reference} AS ${nameSql(name)}` : reference };
  });
  return { input: nested(draft, printer.freshName(), namesSql(unique)), columns };
}

/**
 * Whether the node's own select list, or that of the nearest projection beneath it, leaves out an input column of this
 * name. A DataFrame may still filter by such a column, which SQL may not.
 */
export function leavesOut(plan: Syntax.Plan, name: string, oracle: Oracle): boolean {
  const inputHasIt = (child: Syntax.Plan): boolean =>
    leavesOut(child, name, oracle) || includesName(namesOf(child, oracle), name);
  switch (plan.kind) {
    case 'Select':
      if (!plan.child || plan.groupBy || plan.distinct) return false;
      if (
        includesName(
          plan.items.flatMap((item) => ownName(item) ?? []),
          name,
        )
      )
        return false;
      if (plan.items.some(({ kind }) => kind === 'Star') && includesName(namesOf(plan, oracle), name)) return false;
      return inputHasIt(plan.child) && !includesName(namesOf(plan, oracle), name);
    case 'Drop':
    case 'Rename': {
      const gone =
        plan.kind === 'Drop'
          ? plan.columns.flatMap((column) => ownName(column) ?? [])
          : plan.renames.map(({ from }) => from);
      const isCandidate = includesName(gone, name) ? inputHasIt(plan.child) : leavesOut(plan.child, name, oracle);
      return isCandidate && !includesName(namesOf(plan, oracle), name);
    }
    case 'WithColumns':
      return !plan.columns.some((column) => lower(column.name) === lower(name)) && leavesOut(plan.child, name, oracle);
    case 'Filter':
    case 'Sort':
    case 'Limit':
      return leavesOut(plan.child, name, oracle);
    default:
      return false;
  }
}
