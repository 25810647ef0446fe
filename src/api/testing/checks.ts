/** Assertions about plans and rows as plain functions, for any test runner. */
import { inspect } from 'node:util';
import type { PlanNode } from '../explain/index.js';

/** What the checks need of a DataFrame. */
export interface Frame {
  plan(options?: { analyze?: boolean }): Promise<PlanNode>;
  collect(options?: { arrays?: boolean; values?: 'plain' | 'exact' | 'text' }): Promise<readonly unknown[]>;
}

export interface CheckResult {
  readonly pass: boolean;
  /** What to say if `pass` is not what was wanted. It ends with the plan. */
  message(): string;
}

/** An operator's name, which may lack its mode and may go on into the details; or a pattern for its whole line. */
export type OperatorPattern = string | RegExp;

export interface ShuffleBounds {
  /** The number of `Exchange` operators. A broadcast is not one. */
  readonly exchanges?: number;
  /** The most rows that may go through all of them together. Either bound runs the query. */
  readonly maxRows?: number;
  readonly maxBytes?: number;
}

export interface RowOptions {
  /** Whether the order counts. */
  readonly ordered?: boolean;
  readonly values?: 'plain' | 'exact' | 'text';
}

const nodesOf = (plan: PlanNode): PlanNode[] => [plan, ...plan.children.flatMap(nodesOf)];

function planOf(subject: Frame | PlanNode, analyze = false): PlanNode | Promise<PlanNode> {
  if (typeof subject === 'object' && subject !== null) {
    if ('plan' in subject) return subject.plan({ analyze });
    if ('children' in subject) return subject;
  }
  throw new TypeError(`Expected a DataFrame or a plan, but got ${inspect(subject, { depth: 0 })}.`);
}

function result(pass: boolean, wanted: string, found: string, plan: PlanNode): CheckResult {
  return { pass, message: () => `Expected the query ${pass ? 'not ' : ''}to ${wanted}${found}\n\n${plan}` };
}

function matches({ name, details }: PlanNode, pattern: OperatorPattern): boolean {
  const line = `${name} ${details}`.trimEnd();
  if (typeof pattern !== 'string') return line.search(pattern) >= 0;
  return pattern.includes(' ') ? line.startsWith(pattern) : name === pattern || name.startsWith(`${pattern}(`);
}

/** Passes if the operators lie in this order on one path from the top down. Others may come between them. */
export async function checkPlan(subject: Frame | PlanNode, chain: readonly OperatorPattern[]): Promise<CheckResult> {
  if (!Array.isArray(chain) || chain.length === 0) throw new TypeError('Expected an array of operators to look for.');
  const plan = await planOf(subject);
  const longest = (node: PlanNode, before: number): number => {
    const found = before < chain.length && matches(node, chain[before]) ? before + 1 : before;
    return Math.max(found, ...node.children.map((child) => longest(child, found)));
  };
  const count = longest(plan, 0);
  const place = count > 0 ? ` below ${chain[count - 1]}` : '';
  const found = count < chain.length ? `, but there is no ${chain[count]}${place}.` : '.';
  return result(count === chain.length, `have ${chain.join(' > ')}`, found, plan);
}

/** Passes if the plan has that many shuffles, or keeps within the bounds. With neither, if it has any shuffle. */
export async function checkShuffle(subject: Frame | PlanNode, expected?: number | ShuffleBounds): Promise<CheckResult> {
  const bounds = typeof expected === 'number' ? { exchanges: expected } : (expected ?? {});
  const { exchanges, maxRows, maxBytes, ...others } = bounds;
  const [unknown] = Object.keys(others);
  if (unknown) throw new TypeError(`There is no bound ${unknown}. The bounds are exchanges, maxRows and maxBytes.`);
  const measures = maxRows !== undefined || maxBytes !== undefined;
  const plan = await planOf(subject, measures);
  if (measures && plan.metrics.rows === undefined) throw new TypeError('A bound needs `plan({ analyze: true })`.');
  const shuffles = nodesOf(plan).filter(({ name }) => name === 'Exchange');
  const total = (metric: 'rows' | 'bytes'): number =>
    shuffles.reduce((sum, node) => sum + (node.metrics[metric] ?? 0), 0);
  const times = (count: number): string => `${count} ${count === 1 ? 'time' : 'times'}`;
  const tests: [pass: boolean, wanted: string, found: string][] = [];
  if (exchanges !== undefined) tests.push([shuffles.length === exchanges, times(exchanges), times(shuffles.length)]);
  if (maxRows !== undefined) tests.push([total('rows') <= maxRows, `at most ${maxRows} rows`, `${total('rows')} rows`]);
  if (maxBytes !== undefined)
    tests.push([total('bytes') <= maxBytes, `at most ${maxBytes} bytes`, `${total('bytes')} bytes`]);
  if (tests.length === 0) tests.push([shuffles.length > 0, 'at all', times(shuffles.length)]);
  const [wanted, found] = [1, 2].map((part) => tests.map((test) => test[part]).join(' and '));
  return result(
    tests.every(([pass]) => pass),
    `shuffle ${wanted}`,
    `. It shuffles ${found}.`,
    plan,
  );
}

/** Rows in the program are all in memory already: what counts as read is what the Project above them takes. */
function columnsRead(node: PlanNode): readonly string[] {
  const [child] = node.children;
  if (node.name === 'Project' && child.name === 'LocalTableScan') {
    const isPlainList = node.columns.every((name) => child.columns.includes(name)) && !node.details.includes(' AS ');
    if (isPlainList) return node.columns;
  }
  return /^(File|InMemoryTable|LocalTable)Scan$/.test(node.name) ? node.columns : node.children.flatMap(columnsRead);
}

/** Passes if the scans together read exactly these columns, in any order. */
export async function checkColumns(subject: Frame | PlanNode, columns: readonly string[]): Promise<CheckResult> {
  if (!Array.isArray(columns)) throw new TypeError('Expected an array of column names.');
  const plan = await planOf(subject);
  const [wanted, found] = [columns, columnsRead(plan)].map((names) => JSON.stringify([...new Set(names)].sort()));
  return result(wanted === found, `read the columns ${wanted}`, `. It reads ${found}.`, plan);
}

const LISTED_ROWS = 10;
const WHOLE = {
  depth: null,
  sorted: true,
  breakLength: Infinity,
  compact: true,
  maxArrayLength: null,
  maxStringLength: null,
};

/** Plain objects and arrays, since the prototype of a row is no part of its value. */
function rowText(row: unknown): string {
  return inspect(row, WHOLE).replace(/^\[Object: null prototype\] /, '');
}

/** The items of `rows` that `others` lacks, counting repeats. */
function surplus(rows: readonly string[], others: readonly string[]): string[] {
  const counts = new Map<string, number>();
  for (const row of others) counts.set(row, (counts.get(row) ?? 0) + 1);
  return rows.filter((row) => {
    const left = counts.get(row) ?? 0;
    counts.set(row, left - 1);
    return left <= 0;
  });
}

function listed(title: string, rows: readonly string[]): string {
  if (rows.length === 0) return '';
  const more = rows.length > LISTED_ROWS ? [`and ${rows.length - LISTED_ROWS} more`] : [];
  return [`\n${title}:`, ...rows.slice(0, LISTED_ROWS), ...more].join('\n  ');
}

/** Passes if the frame gives these rows, as objects or arrays, or the rows of another frame, in any order. */
export async function checkRows(
  frame: Frame,
  expected: readonly unknown[] | Frame,
  { ordered = false, values }: RowOptions = {},
): Promise<CheckResult> {
  const plan = await planOf(frame);
  const rows = 'collect' in expected ? await expected.collect({ arrays: true, values }) : expected;
  const wanted = rows.map(rowText);
  const actual = (await frame.collect({ arrays: rows.length === 0 || Array.isArray(rows[0]), values })).map(rowText);
  let found = listed('Missing', surplus(wanted, actual)) + listed('Not expected', surplus(actual, wanted));
  const misplaced = ordered && !found ? actual.findIndex((row, at) => row !== wanted[at]) : -1;
  if (misplaced >= 0) found = `\nRow ${misplaced + 1} is ${actual[misplaced]}, not ${wanted[misplaced]}.`;
  return result(
    found === '',
    `give the ${wanted.length} expected ${wanted.length === 1 ? 'row' : 'rows'}`,
    `.${found}`,
    plan,
  );
}
