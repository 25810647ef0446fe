import { type DataType, type Field, typeName } from '../../core/types.js';
import { printable } from '../render/text.js';

/** Spark's trees use these older names. */
const TREE_NAMES: Readonly<Record<string, string>> = {
  tinyint: 'byte',
  smallint: 'short',
  int: 'integer',
  bigint: 'long',
};

function* branches(name: string, type: DataType, note: string, indent: string): Generator<string> {
  const isNested = type.kind === 'array' || type.kind === 'map' || type.kind === 'struct';
  yield `${indent}-- ${printable(name)}: ${isNested ? type.kind : (TREE_NAMES[type.kind] ?? typeName(type))}${note}`;
  const inner = `${indent}    |`;
  if (type.kind === 'struct') yield* fieldBranches(type.fields, inner);
  if (type.kind === 'array') yield* branches('element', type.element, '', inner);
  if (type.kind === 'map') {
    yield* branches('key', type.key, '', inner);
    yield* branches('value', type.value, '', inner);
  }
}

function* fieldBranches(fields: readonly Field[], indent: string): Generator<string> {
  for (const { name, type, nullable } of fields) yield* branches(name, type, ` (nullable = ${nullable})`, indent);
}

export const schemaText = (fields: readonly Field[]): string => ['root', ...fieldBranches(fields, ' |')].join('\n');
