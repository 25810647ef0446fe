/** Rows that are written into the query or held by the calling thread. */
import { type Batch, batchOf } from '../../../core/batch.js';
import { statisticsOf } from '../../../core/batch-statistics.js';
import { RiffleError } from '../../../core/errors.js';
import type { TableStatistics } from '../../../core/statistics.js';
import type { Field } from '../../../core/types.js';
import { commonTypeInValues } from '../../../functions/coercion.js';
import { sqlType } from '../../../functions/parameters.js';
import { evaluateConstant, isConstant } from '../../evaluate.js';
import type { Column } from '../../expression.js';
import { newColumn } from '../../expressions.js';
import type { LocalRelation } from '../../plan.js';
import type * as Syntax from '../../syntax/index.js';
import type { Environment } from '../environment.js';
import { resolveExpression } from '../expressions/resolve.js';
import { scopeOf } from '../expressions/scope.js';
import { castTo, withoutLimits } from '../expressions/typing.js';
import { type Relation, relationOf, withCharLength } from '../relation.js';

/** Fresh columns for all of a table's fields. */
export const scanOf = (
  fields: readonly (Field & Pick<Column, 'charLength'>)[],
): { output: Column[]; ordinals: number[] } => ({
  output: fields.map(({ name, type, nullable, charLength }) =>
    withCharLength(
      newColumn(name, withoutLimits(type), nullable),
      type.kind === 'string' && type.limit?.padded ? type.limit.length : charLength,
    ),
  ),
  ordinals: fields.map((_, ordinal) => ordinal),
});

export function localRelation(
  fields: readonly Field[],
  batches: readonly Batch[],
  statistics: TableStatistics,
): LocalRelation {
  return { kind: 'LocalRelation', ...scanOf(fields), batches, statistics };
}

export const ONE_ROW = localRelation([], [{ rowCount: 1, columns: [] }], { rowCount: 1, exact: true, columns: [] });

export function resolveValues({ rows }: Syntax.Values, environment: Environment): Relation {
  const scope = scopeOf({ columns: [] }, environment, 'VALUES');
  const invalid = (condition: string, reason: string, node?: Syntax.Node): RiffleError =>
    new RiffleError(`INVALID_INLINE_TABLE.${condition}`, reason, { span: node?.span });
  const cells = rows.map((row, index) => {
    if (row.length !== rows[0].length) {
      throw invalid(
        'NUM_COLUMNS_MISMATCH',
        `Row ${index + 1} of VALUES has ${row.length} values, and the first has ${rows[0].length}.`,
        row[0],
      );
    }
    return row.map((node) => {
      const { expression } = resolveExpression(node, scope);
      if (isConstant(expression)) return expression;
      throw invalid('CANNOT_EVALUATE_EXPRESSION_IN_INLINE_TABLE', 'VALUES takes only constants.', node);
    });
  });
  const fields = rows[0].map((node, ordinal): Field => {
    const types = cells.map((row) => row[ordinal].type);
    const type = commonTypeInValues(types);
    if (!type) {
      const reason = `Column ${ordinal + 1} of VALUES mixes ${[...new Set(types.map(sqlType))].join(' and ')}.`;
      throw invalid('INCOMPATIBLE_TYPES_IN_INLINE_TABLE', reason, node);
    }
    return { name: `col${ordinal + 1}`, type, nullable: cells.some((row) => row[ordinal].nullable) };
  });
  const types = fields.map(({ type }) => type);
  const values = cells.map((row, index) =>
    row.map((cell, at) => {
      try {
        return evaluateConstant(castTo(cell, types[at]), environment.analysis.context);
      } catch (error) {
        if (!(error instanceof RiffleError) || error.code === 'NOT_IMPLEMENTED') throw error;
        throw invalid('FAILED_SQL_EXPRESSION_EVALUATION', error.reason, rows[index][at]);
      }
    }),
  );
  const batches = [batchOf(types, values)];
  return relationOf(localRelation(fields, batches, statisticsOf(types, batches)));
}
