/** JavaScript values as literals and parameters. */
import type { QueryContext } from '../../core/settings.js';
import { INT } from '../../core/types.js';
import { inferType } from '../../functions/javascript/inference.js';
import { adopter } from '../../functions/javascript/input.js';
import type * as Syntax from '../../logical/syntax/index.js';
import type { Parameters as BoundParameters } from '../../parser/index.js';
import { wrongArgument } from '../column/arguments.js';
import type { Parameters } from '../runtime.js';

const NO_CONTEXT: QueryContext = { timeZone: 'UTC', now: 0n };

/** A whole number is INT if it fits, and a `Date` is a TIMESTAMP. */
export function toLiteral(item: unknown, place = 'The value'): Syntax.Literal {
  const type = inferType([item], place, INT);
  const value = type.kind === 'void' ? null : adopter(type, NO_CONTEXT)(item);
  return { kind: 'Literal', type, value, ...(item instanceof Date && { isGivenDate: true }) };
}

export function bindParameters(parameters: Parameters | undefined): BoundParameters | undefined {
  if (parameters === undefined) return undefined;
  if (
    typeof parameters !== 'object' ||
    parameters === null ||
    parameters instanceof Map ||
    parameters instanceof Date
  ) {
    throw wrongArgument('an array of values for ?, or an object of values for :name', parameters);
  }
  if (Array.isArray(parameters)) return parameters.map((item, at) => toLiteral(item, `Parameter ${at + 1}`));
  return new Map(Object.entries(parameters).map(([name, item]) => [name, toLiteral(item, `Parameter :${name}`)]));
}
