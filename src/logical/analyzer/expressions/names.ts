/** Finding the column, parameter or variable that a name stands for. */
import { nearNames, RiffleError } from '../../../core/errors.js';
import { quotePath } from '../../catalog/index.js';
import type { Column, Expression } from '../../expression.js';
import { columnsOf } from '../../expressions.js';
import type * as Syntax from '../../syntax/index.js';
import type { Environment } from '../environment.js';
import { type NamedColumn, type Namespace, sameName } from '../relation.js';
import { resolveCall } from './calls.js';
import { extractField } from './extraction.js';
import { at, quietly, type Resolved, type Scope } from './scope.js';

/** Functions that need no parentheses. */
const BARE_FUNCTIONS = new Map([
  ['current_date', 'current_date'],
  ['current_time', 'current_time'],
  ['current_timestamp', 'current_timestamp'],
  ['current_user', 'current_user'],
  ['session_user', 'current_user'],
  ['user', 'current_user'],
  ['grouping__id', 'grouping_id'],
]);

export function hasQualifier({ qualifier }: NamedColumn, wanted: readonly string[]): boolean {
  const skipped = qualifier.length - wanted.length;
  return skipped >= 0 && wanted.every((part, index) => sameName(part, qualifier[skipped + index]));
}

export interface Match {
  readonly entry: NamedColumn;
  /** The parts of the name from the column's own on. */
  readonly path: readonly string[];
}

/** The longest qualifier that fits wins; what follows the column's name are fields. */
export function matchColumn(name: Syntax.Name, { columns, hidden = [] }: Namespace): Match | undefined {
  return matchAmong(name, columns, 0) ?? matchAmong(name, hidden, 1);
}

function matchAmong({ parts, span }: Syntax.Name, entries: readonly NamedColumn[], least: number): Match | undefined {
  for (let length = Math.min(parts.length - 1, 3); length >= least; length--) {
    const qualifier = parts.slice(0, length);
    const found = entries.filter(
      (entry) => sameName(entry.name, parts[length]) && hasQualifier(entry, qualifier) && !entry.repeated,
    );
    if (found.length === 0) continue;
    if (found.every(({ column }) => column.id === found[0].column.id))
      return { entry: found[0], path: parts.slice(length) };
    const choices = found.map((entry) => quotePath([...entry.qualifier.slice(-1), entry.name])).join(' or ');
    throw new RiffleError('AMBIGUOUS_REFERENCE', `${quotePath(parts)} could be ${choices}.`, { span });
  }
  return undefined;
}

/** The columns of `namespace` that come from a frame, under the frame's names. The nearest use of it counts. */
export function columnsFrom(
  origin: Syntax.Plan,
  namespace: Namespace,
  environment: Environment,
): NamedColumn[] | undefined {
  const uses = environment.analysis.frames.get(origin);
  if (!uses) return undefined;
  const present = new Map([...namespace.columns, ...(namespace.hidden ?? [])].map(({ column }) => [column.id, column]));
  const visible = uses.filter(({ relation }) => relation.columns.some(({ column }) => present.has(column.id)));
  const nearest = Math.min(...visible.map(({ depth }) => depth));
  return visible
    .filter(({ depth }) => depth === nearest)
    .flatMap(({ relation }) => relation.columns)
    .flatMap((entry) => {
      const column = present.get(entry.column.id);
      return column ? [{ ...entry, column }] : [];
    });
}

export function findColumn(name: Syntax.Name, namespace: Namespace, environment: Environment): Resolved | undefined {
  const own = name.origin && columnsFrom(name.origin, namespace, environment);
  const match = matchColumn(name, own ? { columns: own } : namespace);
  if (!match) return undefined;
  const { entry, path } = match;
  const base = { expression: entry.column, name: path[0], qualifier: entry.qualifier, text: () => path[0] };
  return withFields(base, path.slice(1), name, environment);
}

export function withFields(
  base: Resolved,
  fields: readonly string[],
  name: Syntax.Name,
  environment: Environment,
): Resolved {
  if (fields.length === 0) return base;
  const { context } = environment.analysis;
  const found = at(name.span, () => fields.reduce((child, field) => extractField(child, field, context), base));
  return { ...found, name: fields[fields.length - 1] };
}

/** `finish` applies the subscripts that follow the name, which in ORDER BY have a say in what it means. */
export function resolveName(name: Syntax.Name, scope: Scope, finish = (found: Resolved): Resolved => found): Resolved {
  const { parts } = name;
  const { environment } = scope;
  const parameter = scope.lambdaParameters?.find((column) => sameName(column.name, parts[0]));
  if (parameter) {
    const base = { expression: parameter, name: parameter.name, text: () => 'namedlambdavariable()' };
    return finish(withFields(base, parts.slice(1), name, environment));
  }
  for (const source of scope.sources) {
    const read = (): Resolved | undefined => {
      const found = source(name);
      return found && finish(found);
    };
    const found = scope.forgiving ? quietly(read) : read();
    if (found) return found;
  }
  const found =
    bareFunction(name, scope) ?? scope.lateral?.(name) ?? outerColumn(name, scope) ?? variable(name, environment);
  if (!found) throw unresolvedColumn(name, scope.namespace);
  return finish(found);
}

function bareFunction({ parts, span }: Syntax.Name, scope: Scope): Resolved | undefined {
  const name = parts.length === 1 ? BARE_FUNCTIONS.get(parts[0].toLowerCase()) : undefined;
  if (!name) return undefined;
  const resolved = resolveCall({ kind: 'Call', name, args: [], span }, scope);
  return name === 'grouping_id' ? { ...resolved, name: 'grouping__id' } : resolved;
}

function outerColumn(name: Syntax.Name, { environment, clause }: Scope): Resolved | undefined {
  const { outer } = environment;
  if (!outer) return undefined;
  const { aggregation, sources } = outer.scope;
  const aggregated =
    aggregation && (clause === 'the argument of an aggregate' || clause === 'the FILTER of an aggregate');
  for (const source of aggregated ? [aggregation.input, ...sources] : sources) {
    const found = source(name);
    if (!found) continue;
    outer.uses.push(...columnsOf(found.expression).values());
    const text = (): string => `outer(${[...(found.qualifier ?? []), found.text()].join('.')})`;
    return { expression: found.expression, name: found.name, text };
  }
  return undefined;
}

function variable(name: Syntax.Name, environment: Environment): Resolved | undefined {
  const parts = name.parts.map((part) => part.toLowerCase());
  const start = parts[0] === 'system' && parts[1] === 'session' ? 2 : Number(parts[0] === 'session');
  const found = environment.analysis.catalog.variables.get(parts[start]);
  if (!found) return undefined;
  const base = { expression: found.value, name: parts[start], text: () => parts[start] };
  return withFields(base, name.parts.slice(start + 1), name, environment);
}

export function unresolvedColumn({ parts, span }: Syntax.Name, { columns }: Namespace, note = ''): RiffleError {
  const last = parts[parts.length - 1];
  const namesakes = columns.filter((entry) => sameName(entry.name, last));
  const suggestions = namesakes.some(({ qualifier }) => qualifier.length > 0)
    ? namesakes.map(({ qualifier, name }) => [...qualifier.slice(-1), name].join('.'))
    : nearNames(
        last,
        columns.map(({ name }) => name),
      );
  const names = [...new Set(columns.map(({ name }) => quotePath([name])))];
  const listed = `${names.slice(0, 10).join(', ')}${names.length > 10 ? ', ...' : ''}`;
  const known = suggestions.length === 0 && names.length > 0 ? ` The columns are ${listed}.` : '';
  const code = `UNRESOLVED_COLUMN.${columns.length > 0 ? 'WITH' : 'WITHOUT'}_SUGGESTION`;
  const problem = parts.length === 1 && namesakes.length > 1 ? 'More than one column is' : 'No column here is';
  return new RiffleError(code, `${problem} named ${quotePath(parts)}.${note}${known}`, { span, suggestions });
}

/** A column of the DataFrame API that is given by its bare name. */
export function requireColumn(name: string, namespace: Namespace): NamedColumn {
  const reference: Syntax.Name = { kind: 'Name', parts: [name] };
  const match = matchColumn(reference, namespace);
  if (!match) throw unresolvedColumn(reference, namespace);
  return match.entry;
}

export const isColumn = (expression: Expression): expression is Column => expression.kind === 'Column';
