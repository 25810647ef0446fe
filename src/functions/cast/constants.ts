import type { QueryContext } from '../../core/settings.js';
import type { DataType } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import type { Argument } from '../definition.js';
import { requireConstant } from '../parameters.js';
import { caster } from './index.js';

/** For `resolve`: the value that a constant argument will have once it is cast. */
export function constantAs(
  name: string,
  args: readonly Argument[],
  index: number,
  type: DataType,
  context: QueryContext,
): Value {
  const value = requireConstant(name, args, index);
  return value === null ? null : caster(args[index].type, type, context)(value);
}
