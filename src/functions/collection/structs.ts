/** Making structs. */
import { RiffleError } from '../../core/errors.js';
import { type DataType, type Field, structOf } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import { defineScalar, typesOf } from '../define.js';
import type { Argument } from '../definition.js';
import { mismatch } from '../parameters.js';

export const field = (name: string, type: DataType, nullable = true): Field => ({ name, type, nullable });

/** The arguments of a function that takes them two at a time. */
export function inPairs<Item>(name: string, items: readonly Item[]): [Item, Item][] {
  if (items.length % 2 !== 0) {
    const reason = `${name} takes its arguments in pairs, but was given ${items.length}.`;
    throw new RiffleError('WRONG_NUM_ARGS.WITHOUT_SUGGESTION', reason);
  }
  return Array.from({ length: items.length / 2 }, (_, index) => [items[index * 2], items[index * 2 + 1]]);
}

function namedField([name, { type, nullable }]: [Argument, Argument]): Field {
  if (name.type.kind !== 'string' || !name.constant) {
    throw mismatch('CREATE_NAMED_STRUCT_WITHOUT_FOLDABLE_STRING', 'The name of a field must be a constant string.');
  }
  const { value } = name.constant;
  if (value === null) throw mismatch('UNEXPECTED_NULL', 'The name of a field must not be NULL.');
  return field(value as string, type, nullable);
}

const making = { nullOnNull: false, nullable: false, canRaise: false } as const;

export const structFunctions = [
  defineScalar({
    ...making,
    names: ['struct'],
    parameters: ['...values'],
    summary: 'A struct of the values. A field takes the name of its column or alias, or else `col1`, `col2` and so on.',
    resolve: (args) => ({
      args: typesOf({ args }),
      returns: structOf(args.map(({ name, type, nullable }, at) => field(name ?? `col${at + 1}`, type, nullable))),
    }),
    evaluate: (...values: Value[]) => values,
    examples: { "struct(1 AS id, 'a')": '{"id":1,"col2":"a"}' },
  }),
  defineScalar({
    ...making,
    names: ['named_struct'],
    parameters: ['...namesAndValues'],
    summary: 'A struct, from the name and the value of each field in turn.',
    resolve: (args) => ({ args: typesOf({ args }), returns: structOf(inPairs('named_struct', args).map(namedField)) }),
    evaluate: (...parts: Value[]) => parts.filter((_, index) => index % 2 === 1),
    examples: { "named_struct('a', 1, 'b', NULL)": '{"a":1,"b":null}' },
  }),
];
