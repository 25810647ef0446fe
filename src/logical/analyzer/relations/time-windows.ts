/**
 * `window(time, '1 hour')` in a select list or GROUP BY. A row may be in several windows or in none, so the call
 * becomes a generator over the input, and each place where it was written reads the generated column.
 */
import { RiffleError } from '../../../core/errors.js';
import type * as Syntax from '../../syntax/index.js';
import type { Environment } from '../environment.js';
import { scopeOf } from '../expressions/scope.js';
import { named, type Relation, sameName } from '../relation.js';
import { generatorOf, resolveGenerator } from './generators.js';

/** No query can spell it. */
const QUALIFIER = '\0window';
const LEAVES = new Set(['Literal', 'Name', 'Star']);

/** Copies only what leads to a replaced call, and stays out of subqueries. */
function replaceCalls<Part>(
  part: Part,
  replace: (call: Syntax.Call) => Syntax.Expression | undefined,
  done = new Map<unknown, unknown>(),
): Part {
  if (typeof part !== 'object' || part === null) return part;
  // The value of `CASE value WHEN ...` stands in each branch.
  if (done.has(part)) return done.get(part) as Part;
  const { kind = '' } = part as { kind?: string };
  const replacement = kind === 'Call' ? replace(part as unknown as Syntax.Call) : undefined;
  if (replacement || LEAVES.has(kind)) return (replacement ?? part) as Part;
  let result = part;
  for (const key in part) {
    const changed = key === 'span' || key === 'plan' ? part[key] : replaceCalls(part[key], replace, done);
    if (changed === part[key]) continue;
    result = Object.assign(Array.isArray(result) ? [...result] : { ...result }, { [key]: changed }) as typeof part;
  }
  done.set(part, result);
  return result;
}

const spelling = (call: Syntax.Call): string =>
  JSON.stringify(call.args, (key, value) =>
    key === 'span' || key === 'frame' ? undefined : typeof value === 'bigint' ? String(value) : value,
  ).toLowerCase();

export function withTimeWindow(
  node: Syntax.Select,
  input: Relation,
  environment: Environment,
): [Syntax.Select, Relation] {
  const calls: Syntax.Call[] = [];
  const { items, groupBy, having } = node;
  const clauses = replaceCalls({ items, groupBy, having }, (call) => {
    if (call.name !== 'window' || !generatorOf(call, environment)) return undefined;
    calls.push(call);
    return { kind: 'Name', parts: [QUALIFIER, 'window'], span: call.span };
  });
  if (calls.length === 0) return [node, input];
  const other = calls.find((call) => spelling(call) !== spelling(calls[0]));
  if (other) {
    throw new RiffleError('MULTIPLE_TIME_WINDOWS', 'A select can use only one time window.', { span: other.span });
  }
  const generate = resolveGenerator(calls[0], [], scopeOf(input, environment, 'this place'));
  const window = named(generate.generated[0], [QUALIFIER]);
  const plan = { ...generate, child: input.plan };
  const visible = groupBy && !input.columns.some(({ name }) => sameName(name, 'window'));
  const names = visible ? { columns: [...input.columns, window] } : { hidden: [...(input.hidden ?? []), window] };
  return [
    { ...node, ...clauses },
    { columns: input.columns, hidden: input.hidden, plan, ...names },
  ];
}
