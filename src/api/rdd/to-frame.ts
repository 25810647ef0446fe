/** An RDD's items as rows. */
import { quoteName, RiffleError } from '../../core/errors.js';
import type { Field } from '../../core/types.js';
import { inferType, keysOf, kindOf, propertyReader } from '../../functions/javascript/inference.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { parseSchema } from '../../parser/index.js';
import { requireNames } from '../column/arguments.js';
import { type Lineage, nodeOf } from './lineage.js';

const INFERRED_FROM = 10_000;

function inferFields(items: readonly unknown[], given: readonly string[] | undefined): Field[] {
  if (items.length === 0) throw new RiffleError('CANNOT_INFER_EMPTY_SCHEMA', 'An RDD with no items needs a schema.');
  const field = (name: string, values: readonly unknown[]): Field => ({
    name,
    type: inferType(values, `Column ${quoteName(name)}`),
    nullable: true,
  });
  const objects = items.filter(
    (item): item is object => item !== null && item !== undefined && kindOf(item) === 'object',
  );
  if (objects.length > 0) return keysOf(objects).map((name) => field(name, objects.map(propertyReader(name))));
  const [first] = items;
  if (!Array.isArray(first)) return [field(given?.[0] ?? 'value', items)];
  return first.map((_, at) =>
    field(
      given?.[at] ?? `_${at + 1}`,
      items.map((item) => (item as unknown[] | null)?.[at]),
    ),
  );
}

/** `schema` is DDL text, or names for columns whose types are inferred. */
export function framePlan(lineage: Lineage, schema: string | readonly string[] | undefined): Syntax.Plan {
  const { flow } = lineage;
  if (typeof schema === 'string') return nodeOf(flow, { form: 'rows', inferred: false }, parseSchema(schema));
  const columns = schema && requireNames(schema);
  let known: Syntax.Plan | undefined;
  const inferred: Syntax.Deferred = {
    kind: 'Deferred',
    async plan(options) {
      known ??= nodeOf(
        flow,
        { form: 'rows', inferred: true },
        inferFields(await lineage.collect(options, INFERRED_FROM), columns),
      );
      return known;
    },
  };
  return columns ? { kind: 'Aliased', columns, child: inferred } : inferred;
}
