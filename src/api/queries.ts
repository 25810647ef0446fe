/** What every runtime does to a query before it runs. */
import { type Batch, rowsOf } from '../core/batch.js';
import { RiffleError } from '../core/errors.js';
import { type Field, INT } from '../core/types.js';
import type * as Syntax from '../logical/syntax/index.js';
import { parseStatement } from '../parser/index.js';
import type { Parameters } from './runtime.js';
import { isReadOnly } from './statements/index.js';
import { bindParameters } from './values/input.js';

const MOST_PIVOT_VALUES = 10_000;

/** One statement that changes nothing. */
export function parseQuery(text: string, parameters?: Parameters): Syntax.Plan {
  const statement = parseStatement(text, bindParameters(parameters));
  if (!isReadOnly(statement)) {
    const reason = 'sql() takes only statements that change nothing. Run this one with await session.execute().';
    throw new RiffleError('UNSUPPORTED_CALL.WITHOUT_SUGGESTION', reason, { span: statement.span });
  }
  return statement.kind === 'Query' ? statement.plan : { kind: 'Report', statement };
}

/** Runs a first pass for the values that the pivot does not list. */
export async function withPivotValues(
  pivot: Syntax.Pivot,
  collect: (plan: Syntax.Plan) => Promise<{ fields: readonly Field[]; batches: readonly Batch[] }>,
): Promise<Syntax.Plan> {
  const distinct: Syntax.Plan = { kind: 'Select', items: [pivot.column], distinct: true, child: pivot.child };
  const limit: Syntax.Literal = { kind: 'Literal', type: INT, value: MOST_PIVOT_VALUES + 1 };
  const keys = [{ expression: { ...limit, value: 1 }, descending: false, nullsFirst: true }];
  const sorted: Syntax.Plan = {
    kind: 'Sort',
    keys,
    global: true,
    ordinals: true,
    child: { kind: 'Limit', limit, child: distinct },
  };
  const { fields, batches } = await collect(sorted);
  const [{ type }] = fields;
  const values = batches
    .flatMap((batch) => rowsOf([type], batch))
    .map(([value]): Syntax.Literal => ({ kind: 'Literal', type, value }));
  if (values.length <= MOST_PIVOT_VALUES) return { ...pivot, values };
  throw new RiffleError(
    'PIVOT_TOO_MANY_VALUES',
    `The pivot column has more than ${MOST_PIVOT_VALUES} values. List those that you want.`,
  );
}
