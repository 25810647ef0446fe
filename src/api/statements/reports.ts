/** The rows that a statement shows. */
import { batchOf } from '../../core/batch.js';
import { BOOLEAN, STRING } from '../../core/types.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { localData } from '../values/tables.js';

/** Columns are text, but for those whose name starts with `is`. */
export function report(names: readonly string[], rows: readonly (readonly (string | boolean | null)[])[]): Syntax.Plan {
  const fields = names.map((name) => ({ name, type: /^is[A-Z]/.test(name) ? BOOLEAN : STRING, nullable: true }));
  return localData(fields, [
    batchOf(
      fields.map(({ type }) => type),
      rows,
    ),
  ]);
}

export const NO_ROWS: Syntax.Plan = localData([], []);
