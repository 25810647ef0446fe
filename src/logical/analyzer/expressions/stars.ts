/** `*`, `t.*`, `struct.*` and EXCEPT. */
import { RiffleError } from '../../../core/errors.js';
import type { QueryContext } from '../../../core/settings.js';
import { sqlType } from '../../../functions/parameters.js';
import { quotePath } from '../../catalog/index.js';
import { columnsOf, newColumn } from '../../expressions.js';
import type * as Syntax from '../../syntax/index.js';
import { asExpression, type NamedColumn, type NamedExpression, type Namespace, named } from '../relation.js';
import { fieldAt, fieldOrdinal } from './extraction.js';
import { columnsFrom, findColumn, hasQualifier, matchColumn, unresolvedColumn } from './names.js';
import { at, type Resolved, type Scope } from './scope.js';
import { structure } from './typing.js';

export function expandStar(star: Syntax.Star, scope: Scope): Resolved[] {
  const { context } = scope.environment.analysis;
  const all = itemsOf(star, scope.namespace, scope) ?? outerItems(star, scope);
  const kept = star.except ? at(star.span, () => except(all, star.except ?? [], context)) : all;
  return kept.map(({ name, qualifier, expression }) => ({ expression, name, qualifier, text: () => name }));
}

function itemsOf(star: Syntax.Star, namespace: Namespace, { environment }: Scope): NamedExpression[] | undefined {
  const { qualifier, origin, span } = star;
  const own = origin && columnsFrom(origin, namespace, environment);
  if (qualifier.length === 0) return (own ?? namespace.columns).map(asExpression);
  const matching = [...(namespace.hidden ?? []), ...namespace.columns].filter((entry) =>
    hasQualifier(entry, qualifier),
  );
  if (matching.length > 0) return matching.map(asExpression);
  const struct = findColumn({ kind: 'Name', parts: qualifier, span }, namespace, environment)?.expression;
  return (
    struct && at(span, () => fieldsOf({ name: qualifier.join('.'), expression: struct }, environment.analysis.context))
  );
}

function outerItems(star: Syntax.Star, scope: Scope): NamedExpression[] {
  const { outer } = scope.environment;
  const items = outer && itemsOf(star, outer.scope.namespace, scope);
  if (!items) {
    const reason = `${quotePath(star.qualifier)} names no table or struct here, so it has no columns.`;
    throw new RiffleError('CANNOT_RESOLVE_STAR_EXPAND', reason, { span: star.span });
  }
  outer.uses.push(...items.flatMap(({ expression }) => [...columnsOf(expression).values()]));
  return items.map(({ name, expression }) => ({ name, expression }));
}

function fieldsOf({ name, expression }: NamedExpression, context: QueryContext): NamedExpression[] {
  const { type } = expression;
  if (type.kind !== 'struct') {
    throw new RiffleError(
      'CANNOT_RESOLVE_STAR_EXPAND',
      `Only a STRUCT has fields to list, and ${name} is ${sqlType(type)}.`,
    );
  }
  return type.fields.map((field, ordinal) => ({ name: field.name, expression: fieldAt(expression, ordinal, context) }));
}

interface Exclusion {
  readonly position: number;
  readonly fields: readonly string[];
}

function except(
  items: readonly NamedExpression[],
  names: readonly Syntax.Name[],
  context: QueryContext,
): NamedExpression[] {
  const columns: NamedColumn[] = items.map(({ name, qualifier, expression }) =>
    expression.kind === 'Column'
      ? { name, qualifier: qualifier ?? [], column: expression }
      : named(newColumn(name, expression.type, expression.nullable)),
  );
  const exclusions = names.map((name) => {
    const match = matchColumn(name, { columns });
    if (!match) throw unresolvedColumn(name, { columns });
    return { position: columns.indexOf(match.entry), fields: match.path.slice(1) };
  });
  return exclude(items, exclusions, context);
}

function exclude(
  items: readonly NamedExpression[],
  exclusions: readonly Exclusion[],
  context: QueryContext,
): NamedExpression[] {
  return items.flatMap((item, position) => {
    const own = exclusions.filter((exclusion) => exclusion.position === position);
    if (own.length === 0) return [item];
    const { name, expression } = item;
    const { type } = expression;
    if (own.some(({ fields }) => fields.length === 0)) {
      if (own.length === 1) return [];
      throw new RiffleError('EXCEPT_OVERLAPPING_COLUMNS', `EXCEPT names ${quotePath([name])}, or a part of it, twice.`);
    }
    if (type.kind !== 'struct') {
      const reason = `EXCEPT can remove fields only from a STRUCT, and ${quotePath([name])} is ${sqlType(type)}.`;
      throw new RiffleError(
        type.kind === 'array' || type.kind === 'map'
          ? 'EXCEPT_NESTED_COLUMN_INVALID_TYPE'
          : 'INVALID_EXTRACT_BASE_FIELD_TYPE',
        reason,
      );
    }
    const nested = own.map(({ fields }) => ({ position: fieldOrdinal(type, fields[0]), fields: fields.slice(1) }));
    return [{ name, expression: structure(exclude(fieldsOf(item, context), nested, context), context) }];
  });
}
