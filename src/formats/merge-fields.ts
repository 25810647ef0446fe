/** One schema for files whose columns differ. Names match in any letter case. */
import { quoteName, RiffleError } from '../core/errors.js';
import type { SourceField } from '../core/source.js';
import { type DataType, sameType, typeName } from '../core/types.js';

export interface FileFields {
  readonly name: string;
  readonly fields: readonly SourceField[];
}

export interface MergedFields {
  /** In order of first appearance. */
  readonly fields: SourceField[];
  /** For each file, and each merged field: the field's position in that file, or -1. */
  readonly positions: number[][];
}

/** `widen` gives a type that the format can read both as, or undefined if there is none. */
export function mergeFields(
  files: readonly FileFields[],
  widen: (left: DataType, right: DataType) => DataType | undefined = () => undefined,
): MergedFields {
  const fields: SourceField[] = [];
  const origins: string[] = [];
  const byName = new Map<string, number[]>();
  const found = files.map((file) => {
    const positions = new Map<number, number>();
    file.fields.forEach((field, position) => {
      const key = field.name.toLowerCase();
      const free = (byName.get(key) ?? []).filter((candidate) => !positions.has(candidate));
      const ordinal = free.find((candidate) => fields[candidate].name === field.name) ?? free[0] ?? fields.length;
      positions.set(ordinal, position);
      const known = fields[ordinal];
      if (!known) {
        byName.set(key, [...(byName.get(key) ?? []), ordinal]);
        origins.push(file.name);
        fields.push(field);
      } else if (field.unsupported) fields[ordinal] = { ...field, name: known.name };
      else if (!known.unsupported) {
        const type = sameType(known.type, field.type) ? known.type : widen(known.type, field.type);
        if (!type) throw conflict(known, origins[ordinal], field, file.name);
        fields[ordinal] = { ...known, type, nullable: known.nullable || field.nullable };
      }
    });
    return positions;
  });
  return {
    fields: fields.map((field, ordinal) =>
      found.every((has) => has.has(ordinal)) ? field : { ...field, nullable: true },
    ),
    positions: found.map((positions) => fields.map((_, ordinal) => positions.get(ordinal) ?? -1)),
  };
}

const conflict = (left: SourceField, leftFile: string, right: SourceField, rightFile: string): RiffleError =>
  new RiffleError(
    'CANNOT_MERGE_SCHEMAS',
    `The column ${quoteName(left.name)} is ${typeName(left.type)} in ${leftFile} but ${typeName(right.type)} in ${rightFile}. Read the files apart, cast, and use UNION ALL.`,
  );
