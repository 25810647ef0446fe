/** Fuses a run of narrow steps into one function, in which V8 can inline each of the user's. */
import { compileFunction } from 'node:vm';
import type { NarrowOperation, Operation } from '../../../functions/user/chain.js';
import { callableOf, failureIn, type UserFunction, wrongResult } from '../../../functions/user/user-function.js';
import { asPair, type Link, type Stream } from './stream.js';

/** `rest` takes `item`. `at` is the step whose function is running, to which an exception belongs. */
type Template = (step: number, rest: string) => string;

const each = (step: number, list: string, item: string, rest: string): string =>
  `for (const each of iterable(${list}, ${step})) { let item = ${item}; { ${rest} } at = ${step}; }`;

const TEMPLATES: Readonly<Record<NarrowOperation['kind'], Template>> = {
  map: (step, rest) => `item = f${step}(item); ${rest}`,
  filter: (step, rest) => `if (f${step}(item)) { ${rest} }`,
  flatMap: (step, rest) => each(step, `f${step}(item)`, 'each', rest),
  keyBy: (step, rest) => `item = [f${step}(item), item]; ${rest}`,
  mapValues: (step, rest) => `item = [asPair(item)[0], f${step}(item[1])]; ${rest}`,
  flatMapValues: (step, rest) =>
    `const key${step} = asPair(item)[0]; ${each(step, `f${step}(item[1])`, `[key${step}, each]`, rest)}`,
  keys: (_, rest) => `item = asPair(item)[0]; ${rest}`,
  values: (_, rest) => `item = asPair(item)[1]; ${rest}`,
  tag: (step, rest) => `item = [asPair(item)[0], [f${step}, item[1]]]; ${rest}`,
};

export const isNarrow = (operation: Operation): operation is NarrowOperation => operation.kind in TEMPLATES;

/** A string can be iterated, but its characters are never what was meant. */
export function iterableFrom(user: UserFunction, result: unknown): Iterable<unknown> {
  if (Array.isArray(result) || (typeof result === 'object' && result && Symbol.iterator in result)) {
    return result as Iterable<unknown>;
  }
  throw wrongResult(user, 'an array or another iterable', result);
}

export function fuse(steps: readonly NarrowOperation[]): Link {
  const body = steps.reduceRight(
    (rest, { kind }, step) => `at = ${step}; ${TEMPLATES[kind](step, rest)}`,
    'at = -1; next(item);',
  );
  const make = compileFunction(
    `'use strict'; return (item) => { let at = 0; try { ${body} } catch (thrown) { throw explain(thrown, at); } };`,
    ['next', 'asPair', 'iterable', 'explain', ...steps.map((_, step) => `f${step}`)],
    { filename: '[fused steps]' },
  );
  const users = steps.map((step) => ('apply' in step ? step.apply : undefined));
  const operands = steps.map((step) => ('apply' in step ? callableOf(step.apply) : 'side' in step && step.side));
  const iterable = (result: unknown, at: number): unknown =>
    Array.isArray(result) ? result : iterableFrom(users[at] as UserFunction, result);
  const explain = (thrown: unknown, at: number): unknown => (users[at] ? failureIn(users[at], thrown) : thrown);
  return { before: ({ push, end }: Stream) => ({ push: make(push, asPair, iterable, explain, ...operands), end }) };
}
