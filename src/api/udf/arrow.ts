import type * as Arrow from 'apache-arrow';
import type * as Syntax from '../../logical/syntax/index.js';
import { parseSchema } from '../../parser/index.js';
import { requireText } from '../column/arguments.js';
import type { FrameActions } from '../frame/actions.js';
import { requireLocal } from '../rdd/lineage.js';
import { ship } from './shipping.js';

type Made = Arrow.RecordBatch | Arrow.Table;

/** `arrow` is the `apache-arrow` module, so that the function need capture nothing. */
export type ArrowMapper = (
  batches: Iterable<Arrow.RecordBatch>,
  arrow: typeof Arrow,
) => Iterable<Made> | AsyncIterable<Made>;

export function mapInArrow(frame: FrameActions<unknown>, apply: ArrowMapper, schema: string): Syntax.Plan {
  const { runtime, node } = frame;
  requireLocal(runtime, 'mapInArrow');
  const steps = [{ kind: 'mapPartitions', apply: ship('mapInArrow', apply, { mayWait: true }) }] as const;
  return {
    kind: 'MapPartitions',
    chain: { reads: { form: 'arrow' }, steps, writes: { form: 'arrow' } },
    fields: parseSchema(requireText(schema, "a schema, such as 'k INT, v STRING'")),
    child: node,
  };
}
