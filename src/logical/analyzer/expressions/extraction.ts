/** `value.field` and `value[index]`. */
import { nearNames, quoteName, RiffleError, type Span } from '../../../core/errors.js';
import type { QueryContext } from '../../../core/settings.js';
import { INT, STRING, type StructType } from '../../../core/types.js';
import { sqlType } from '../../../functions/parameters.js';
import type { Expression } from '../../expression.js';
import { literal } from '../../expressions.js';
import { sameName } from '../relation.js';
import type { Resolved } from './scope.js';
import { apply } from './typing.js';

export function fieldOrdinal({ fields }: StructType, name: string): number {
  const found = fields.filter((field) => sameName(field.name, name));
  if (found.length === 1) return fields.indexOf(found[0]);
  if (found.length > 1) {
    throw new RiffleError('AMBIGUOUS_REFERENCE_TO_FIELDS', `${found.length} fields are named ${quoteName(name)}.`);
  }
  const names = fields.map((field) => field.name);
  const reason = `No field is named ${quoteName(name)} among ${names.map(quoteName).join(', ')}.`;
  throw new RiffleError('FIELD_NOT_FOUND', reason, { suggestions: nearNames(name, names) });
}

export const fieldAt = (struct: Expression, ordinal: number, context: QueryContext): Expression =>
  apply('get_field', [struct, literal(ordinal, INT)], context);

export const extractField = (child: Resolved, name: string, context: QueryContext): Resolved =>
  extract(child, { expression: literal(name, STRING), text: () => name }, context);

export function extract(child: Resolved, key: Resolved, context: QueryContext, span?: Span): Resolved {
  const { type } = child.expression;
  const index = key.expression;
  const name = index.kind === 'Literal' && index.type.kind === 'string' ? (index.value as string | null) : null;
  const struct = type.kind === 'array' ? type.element : type;
  if (struct.kind === 'struct' && name !== null) {
    const args = [child.expression, literal(fieldOrdinal(struct, name), INT)];
    const expression = apply(type.kind === 'array' ? 'get_array_field' : 'get_field', args, context);
    return { expression, fieldName: name, text: () => `${child.text()}.${name}` };
  }
  if (type.kind === 'array' || type.kind === 'map') {
    const expression = apply(
      type.kind === 'array' ? 'get_item' : 'get_value',
      [child.expression, index],
      context,
      span,
    );
    return { expression, fieldName: name ?? undefined, text: () => `${child.text()}[${key.text()}]` };
  }
  if (type.kind === 'struct') {
    throw new RiffleError('INVALID_EXTRACT_FIELD_TYPE', `A field is named by a string literal, not by ${key.text()}.`);
  }
  const reason = `${child.text()} is ${sqlType(type)}; only a STRUCT, ARRAY or MAP has parts to extract.`;
  throw new RiffleError('INVALID_EXTRACT_BASE_FIELD_TYPE', reason);
}
