import { INT } from '../../core/types.js';
import type { Datum } from '../../functions/compiled/datum.js';
import { hasMore, itemTypesOf, readItem } from '../../functions/compiled/nested-items.js';
import type { Generate } from '../../physical/plan.js';
import { type Expr, i64, select } from '../../wasm/expr.js';
import { compileExpression } from '../compiler/expressions.js';
import type { Program } from '../compiler/program.js';
import { COUNTLESS, type Consume, Row } from '../compiler/row.js';

/** Address 0 is all zeros, which read as an empty list and as NULL items. */
const startOf = ({ isNull, value }: Datum): Expr => (isNull ? select(isNull, 0, value) : value);

/** `explode`, `posexplode` and `inline`, as a loop over the stored items. */
export function explode(
  program: Program,
  { name, args, outer, generated }: Generate,
  row: Row,
  consume: Consume,
): void {
  const { fn } = program;
  const collection = compileExpression(program, args[0], row);
  const cursor = fn.let(startOf(collection));
  const isEmpty = fn.let(hasMore(cursor).not());
  const position = fn.let(i64(0));
  if (outer) fn.set(cursor, select(isEmpty, 0, cursor));
  fn.if(outer ? undefined : isEmpty.not(), () =>
    fn.loop((again) => {
      let datums = itemTypesOf(collection.type).map((type) => readItem(program, type, cursor));
      if (name.startsWith('inline')) {
        const fields = fn.let(startOf(datums[0]));
        datums = itemTypesOf(datums[0].type).map((type) => readItem(program, type, fields));
      } else if (name.startsWith('pos')) {
        datums.unshift({
          type: INT,
          value: position,
          isNull: outer ? isEmpty : undefined,
          bounds: [0n, 2n ** 31n - 1n],
        });
      }
      consume(row.with(Row.of(generated, datums, COUNTLESS), COUNTLESS));
      program.tick();
      fn.increase(position);
      fn.jumpIf(hasMore(cursor), again);
    }),
  );
}
