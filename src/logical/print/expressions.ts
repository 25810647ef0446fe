/** Expressions as a plan prints them. */

import type { QueryContext } from '../../core/settings.js';
import type { FileSource, ScanFilter } from '../../core/source.js';
import { type DataType, typeName } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import { literalSql, resultText } from '../../functions/text/index.js';
import { shownName } from '../../functions/user/routines.js';
import type {
  AggregateCall,
  Call,
  Column,
  Expression,
  FrameBound,
  Projection,
  SortKey,
  Subquery,
  WindowCall,
} from '../expression.js';

const COMPARISON = 4;
const ATOM = 9;
const INFIX = new Map<string, number>([
  ...['=', '<=>', '<', '<=', '>', '>=', 'like'].map((name): [string, number] => [name, COMPARISON]),
  ...['+', '-'].map((name): [string, number] => [name, 5]),
  ...['*', '/', '%', 'div'].map((name): [string, number] => [name, 6]),
]);
const LISTED_ITEMS = 20;
/** Spark's name for a window function's column spells out its defaults and its window, which the plan shows anyway. */
const WINDOW_IN_NAME = /(?:, 1, NULL)?\) OVER \(.*? (?:PRECEDING|FOLLOWING|CURRENT ROW)\)/g;

/** Text, and how tightly it binds. */
type Phrase = readonly [text: string, precedence: number];

const escapeControls = (text: string): string =>
  text.replace(/\p{Cc}/gu, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`);

function abridge(items: readonly string[]): string {
  const more = items.length - LISTED_ITEMS;
  return (more > 0 ? [...items.slice(0, LISTED_ITEMS), `... ${more} more`] : items).join(', ');
}

export class ExpressionPrinter {
  /** The ids that were printed under each name, in order of first appearance. */
  private readonly ids = new Map<string, number[]>();
  /** The subqueries that were printed, each as `subquery N`, counting from 1. */
  readonly subqueries: Subquery[] = [];

  constructor(private readonly context: QueryContext) {}

  column({ id, name: whole }: Column): string {
    const name = whole.replace(WINDOW_IN_NAME, ')');
    const ids = this.ids.get(name) ?? [];
    if (!ids.includes(id)) this.ids.set(name, [...ids, id]);
    return escapeControls(ids.length > 1 ? `${name}#${ids.indexOf(id) + 1}` : name);
  }

  /** `[a, b]` */
  columns(columns: readonly Column[]): string {
    return `[${columns.map((column) => this.column(column)).join(', ')}]`;
  }

  expression(expression: Expression): string {
    return this.phrase(expression)[0];
  }

  /** `a, b + 1` */
  list(expressions: readonly Expression[]): string {
    return expressions.map((expression) => this.expression(expression)).join(', ');
  }

  /** `a, b + 1 AS c`. An alias that only repeats its expression is left out. */
  projections(projections: readonly Projection[]): string {
    return projections.map(({ column, expression }) => this.aliased(this.expression(expression), column)).join(', ');
  }

  aliased(text: string, column: Column): string {
    const name = this.column(column);
    const repeats = name === text || name === `(${text})` || (name.endsWith('()') && name.toLowerCase() === text);
    return repeats ? text : `${text} AS ${name}`;
  }

  /** `a ASC, b DESC NULLS FIRST`. The place of NULLs is given only where it is not the default. */
  sortKeys(keys: readonly SortKey[]): string {
    return keys
      .map(({ expression, descending, nullsFirst }) => {
        const nulls = nullsFirst === descending ? ` NULLS ${nullsFirst ? 'FIRST' : 'LAST'}` : '';
        return `${this.expression(expression)} ${descending ? 'DESC' : 'ASC'}${nulls}`;
      })
      .join(', ');
  }

  /** `sum(DISTINCT a) FILTER (WHERE b)`, without its alias. */
  aggregate({ name, args, distinct, filter, options }: Omit<AggregateCall, 'column'>): string {
    const plain = args.length - options.withinGroup.length;
    const order = options.withinGroup.map((key, at) => ({ ...key, expression: args[plain + at] }));
    return [
      `${escapeControls(shownName(name))}(${distinct ? 'DISTINCT ' : ''}${this.list(args.slice(0, plain))})`,
      order.length > 0 ? ` WITHIN GROUP (ORDER BY ${this.sortKeys(order)})` : '',
      options.ignoreNulls ? ' IGNORE NULLS' : '',
      filter ? ` FILTER (WHERE ${this.expression(filter)})` : '',
    ].join('');
  }

  /** `sum(a) ROWS BETWEEN 1 PRECEDING AND CURRENT ROW`, without its alias. */
  windowCall(call: WindowCall): string {
    const text = this.aggregate({ ...call, distinct: false });
    if (/^(row_number|rank|dense_rank|percent_rank|cume_dist|ntile|lag|lead)$/.test(call.name)) return text;
    const { unit, start, end } = call.frame;
    return `${text} ${unit.toUpperCase()} BETWEEN ${this.bound(start, 'PRECEDING')} AND ${this.bound(end, 'FOLLOWING')}`;
  }

  /** `a > 1, b IS NOT NULL` */
  scanFilters(filters: readonly ScanFilter[], source: FileSource): string {
    return filters
      .map((filter) => {
        const { name, type } = source.fields[filter.ordinal];
        const column = escapeControls(name);
        if ('value' in filter) return `${column} ${filter.test} ${this.value(filter.value, type)}`;
        if ('values' in filter) return `${column} IN (${abridge(filter.values.map((item) => this.value(item, type)))})`;
        return `${column} ${filter.test === 'isnull' ? 'IS NULL' : 'IS NOT NULL'}`;
      })
      .join(', ');
  }

  value(value: Value, type: DataType): string {
    if (value === null) return 'NULL';
    if (type.kind === 'string') return `'${escapeControls((value as string).replace(/['\\]/g, '\\$&'))}'`;
    const nested = type.kind === 'array' || type.kind === 'map' || type.kind === 'struct';
    return escapeControls(nested ? resultText(type, this.context)(value) : literalSql(value, type, this.context));
  }

  private bound(bound: FrameBound, side: string): string {
    if (bound.kind === 'value') return this.operand(bound.boundary, COMPARISON);
    if (bound.kind === 'rows') return `${Math.abs(bound.offset)} ${bound.offset < 0 ? 'PRECEDING' : 'FOLLOWING'}`;
    return bound.kind === 'current' ? 'CURRENT ROW' : `UNBOUNDED ${side}`;
  }

  /** In parentheses unless it binds more tightly than `precedence`. */
  private operand(expression: Expression, precedence: number): string {
    const [text, own] = this.phrase(expression);
    return own > precedence ? text : `(${text})`;
  }

  private phrase(expression: Expression): Phrase {
    switch (expression.kind) {
      case 'Literal':
        return [this.value(expression.value, expression.type), ATOM];
      case 'Column':
        return [this.column(expression), ATOM];
      case 'Call':
        return this.call(expression);
      case 'Cast': {
        const { lenient, child, type } = expression;
        return [`${lenient ? 'try_cast' : 'cast'}(${this.expression(child)} AS ${typeName(type)})`, ATOM];
      }
      case 'And':
      case 'Or':
        return [expression.terms.map((term) => this.operand(term, 2)).join(` ${expression.kind.toUpperCase()} `), 2];
      case 'Case': {
        const { branches, otherwise } = expression;
        const parts = branches.map(
          ({ when, result }) => `WHEN ${this.expression(when)} THEN ${this.expression(result)}`,
        );
        if (otherwise.kind !== 'Literal' || otherwise.value !== null) parts.push(`ELSE ${this.expression(otherwise)}`);
        return [`CASE ${parts.join(' ')} END`, ATOM];
      }
      case 'InList': {
        const value = this.operand(expression.value, COMPARISON);
        return [`${value} IN (${abridge(expression.list.map((item) => this.expression(item)))})`, COMPARISON];
      }
      case 'Lambda':
        return [`(${this.list(expression.parameters)}) -> ${this.expression(expression.body)}`, 0];
      case 'Subquery': {
        if (!this.subqueries.includes(expression)) this.subqueries.push(expression);
        const label = `(subquery ${this.subqueries.indexOf(expression) + 1})`;
        if (expression.form === 'in') return [`(${this.list(expression.values)}) IN ${label}`, COMPARISON];
        return [expression.form === 'exists' ? `EXISTS ${label}` : label, ATOM];
      }
    }
  }

  private call({ name, args }: Call): Phrase {
    const [first, second] = args;
    const precedence = INFIX.get(name);
    if (precedence && args.length === 2) {
      const left = this.operand(first, precedence === COMPARISON ? precedence : precedence - 1);
      return [`${left} ${name.toUpperCase()} ${this.operand(second, precedence)}`, precedence];
    }
    if (name === 'negative') return [`-${this.operand(first, 7)}`, 7];
    if (name === 'isnull') return [`${this.operand(first, COMPARISON)} IS NULL`, COMPARISON];
    if (name === 'isnotnull') return [`${this.operand(first, COMPARISON)} IS NOT NULL`, COMPARISON];
    if (name !== 'not') return [`${escapeControls(shownName(name))}(${this.list(args)})`, ATOM];
    if (first.kind !== 'Call' || first.name !== '=') return [`NOT ${this.operand(first, COMPARISON)}`, 3];
    return [first.args.map((arg) => this.operand(arg, COMPARISON)).join(' <> '), COMPARISON];
  }
}

/**
 * Calls `render` twice and gives its second result. The first call finds the names that two columns share. Only those
 * get a number, `k#1` and `k#2`, counted in the order of printing so that the text is the same in every run.
 */
export function withPrinter<Result>(context: QueryContext, render: (printer: ExpressionPrinter) => Result): Result {
  const printer = new ExpressionPrinter(context);
  render(printer);
  return render(printer);
}
