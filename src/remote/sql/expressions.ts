/** Expressions as Spark SQL text, with no more parentheses than they need. */
import { notImplemented, quoteName } from '../../core/errors.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { isWord, nameSql, namesSql, pathSql, stringSql, typeSql, valueSql } from './literals.js';

/** What an expression's text depends on besides the expression. */
export interface Surroundings {
  /** The parts by which SQL reaches the column here. */
  partsOf(name: Syntax.Name): readonly string[];
  /** The columns that a star stands for, where SQL's own star would mean others. */
  expand(star: Syntax.Star): readonly Syntax.Name[] | undefined;
  window(name: string): Syntax.WindowSpec | undefined;
  subquery(plan: Syntax.Plan): string;
}

const Level = { any: 0, or: 1, and: 2, not: 3, predicate: 4, comparison: 5, sign: 12, atom: 13 } as const;
const INFIX_LEVELS = new Map(
  ['= <=> < <= > >=', '|', '^', '&', '<< >> >>>', '+ -', '* / % div'].flatMap((symbols, at) =>
    symbols.split(' ').map((symbol) => [symbol, Level.comparison + at] as const),
  ),
);
const SIGNS: Readonly<Record<string, string>> = { negative: '-', positive: '+', '~': '~' };
/** As a bare word before `(`, each of these would begin something other than a call. */
const NOT_CALLABLE =
  /^(all|and|case|cast|try_cast|distinct|div|from|identifier|in|not|or|select|table|values|when|with)$/;
const BOUNDS = {
  unboundedPreceding: 'UNBOUNDED PRECEDING',
  unboundedFollowing: 'UNBOUNDED FOLLOWING',
  current: 'CURRENT ROW',
};

/** Text, and how tightly it binds. */
type Phrase = readonly [text: string, level: number];

export class ExpressionWriter {
  constructor(private readonly surroundings: Surroundings) {}

  /** An alias is dropped, as it means nothing inside an expression. */
  value(expression: Syntax.Expression, least: number = Level.any): string {
    const [text, level] = this.phrase(expression);
    return level >= least ? text : `(${text})`;
  }

  list(expressions: readonly Syntax.Expression[]): string {
    return expressions.map((expression) => this.value(expression)).join(', ');
  }

  /** For a select list: with its alias. */
  item(expression: Syntax.Expression): string {
    if (expression.kind !== 'Alias') return this.value(expression);
    const { child, names } = expression;
    return `${this.value(child)} AS ${names.length === 1 ? nameSql(names[0]) : `(${namesSql(names)})`}`;
  }

  items(expressions: readonly Syntax.Expression[]): string {
    return expressions.map((expression) => this.item(expression)).join(', ');
  }

  /** Unless `ordinals`, an integer is kept from being read as a position. */
  key(expression: Syntax.Expression, ordinals: boolean): string {
    const text = this.value(expression);
    return !ordinals && /^-?\d+$/.test(text) ? `CAST(${text} AS INT)` : text;
  }

  sortKeys(keys: readonly Syntax.SortKey[], ordinals = true): string {
    const written = keys.map(({ expression, descending, nullsFirst }) => {
      const nulls = nullsFirst === descending ? ` NULLS ${nullsFirst ? 'FIRST' : 'LAST'}` : '';
      return `${this.key(expression, ordinals)}${descending ? ' DESC' : ''}${nulls}`;
    });
    return written.join(', ');
  }

  /** `(a, b)`. A lone struct is wrapped again, or it would be taken for the row. */
  row(items: readonly Syntax.Expression[]): string {
    const [first, second] = items;
    return `${!second && first.kind === 'Call' && first.name === 'struct' ? 'struct' : ''}(${this.list(items)})`;
  }

  /** `LIKE ANY` and `LIKE ALL`, whose terms share one value. Spark names them differently from the same tests spelled out. */
  private quantified({ kind, terms, span }: Syntax.Junction): string | undefined {
    const isNegated = terms[0].kind === 'Operator' && terms[0].name === 'not';
    const tests = terms.map((term) => (isNegated && term.kind === 'Operator' ? term.args[0] : term));
    const [first] = tests;
    if (!span || first.kind !== 'Like') return undefined;
    const patterns = tests.flatMap((test) => (test.kind === 'Like' && test.value === first.value ? test.pattern : []));
    if (patterns.length < terms.length) return undefined;
    const keywords = `${isNegated ? 'NOT ' : ''}${first.name.toUpperCase()} ${kind === 'And' ? 'ALL' : 'ANY'}`;
    return `${this.operand(first.value)} ${keywords} (${this.list(patterns)})`;
  }

  private operand(expression: Syntax.Expression): string {
    return this.value(expression, Level.comparison + 1);
  }

  private phrase(expression: Syntax.Expression): Phrase {
    switch (expression.kind) {
      case 'Literal': {
        const text = valueSql(expression.value, expression.type);
        return [text, /^[-\d]|^INTERVAL/.test(text) ? Level.sign : Level.atom];
      }
      case 'DatetimeLiteral':
        return [`${expression.keyword.toUpperCase()} ${stringSql(expression.text)}`, Level.atom];
      case 'Name':
        return [pathSql(this.surroundings.partsOf(expression)), Level.atom];
      case 'Star':
        return [this.star(expression), Level.atom];
      case 'Alias':
        return this.phrase(expression.child);
      case 'Operator':
        return this.operator(expression);
      case 'And':
      case 'Or': {
        const quantified = this.quantified(expression);
        if (quantified) return [quantified, Level.predicate];
        const level = expression.kind === 'And' ? Level.and : Level.or;
        const terms = expression.terms.map((term) => this.value(term, level + 1));
        return [terms.join(` ${expression.kind.toUpperCase()} `), level];
      }
      case 'Call':
        return [this.call(expression), Level.atom];
      case 'Cast': {
        const { lenient, child, type } = expression;
        return [`${lenient ? 'TRY_CAST' : 'CAST'}(${this.value(child)} AS ${typeSql(type)})`, Level.atom];
      }
      case 'Case': {
        const { branches, otherwise } = expression;
        const parts = branches.map(({ when, result }) => `WHEN ${this.value(when)} THEN ${this.value(result)}`);
        return [`CASE ${parts.join(' ')}${otherwise ? ` ELSE ${this.value(otherwise)}` : ''} END`, Level.atom];
      }
      case 'Between': {
        const { value, low, high } = expression;
        return [`${this.operand(value)} BETWEEN ${this.operand(low)} AND ${this.operand(high)}`, Level.predicate];
      }
      case 'InList':
        if (expression.list.length === 0) return ['FALSE', Level.atom];
        return [`${this.operand(expression.value)} IN (${this.list(expression.list)})`, Level.predicate];
      case 'Like': {
        const { value, name, pattern, escape: character } = expression;
        const ending = character === undefined ? '' : ` ESCAPE ${stringSql(character)}`;
        return [`${this.operand(value)} ${name.toUpperCase()} ${this.operand(pattern)}${ending}`, Level.predicate];
      }
      case 'Field': {
        const { child, name, span } = expression;
        if (child.kind !== 'Name') return [`${this.value(child, Level.atom)}.${nameSql(name)}`, Level.atom];
        // `t.a` could be a table's column. Spark names the result of getField as it does that of a subscript.
        return [
          span ? `(${this.value(child)}).${nameSql(name)}` : `${this.value(child)}[${stringSql(name)}]`,
          Level.atom,
        ];
      }
      case 'Subscript':
        return [`${this.value(expression.child, Level.atom)}[${this.operand(expression.index)}]`, Level.atom];
      case 'Lambda': {
        const parameters = namesSql(expression.parameters);
        const head = expression.parameters.length === 1 ? parameters : `(${parameters})`;
        return [`${head} -> ${this.value(expression.body)}`, Level.any];
      }
      case 'Subquery': {
        const { form, values, plan } = expression;
        const query = this.surroundings.subquery(plan);
        if (form !== 'in')
          return [form === 'exists' ? `EXISTS ${query}` : query, form === 'exists' ? Level.not : Level.atom];
        const isPlain = values.length === 1 && values[0].kind !== 'Call';
        return [`${isPlain ? this.operand(values[0]) : this.row(values)} IN ${query}`, Level.predicate];
      }
    }
  }

  private star(star: Syntax.Star): string {
    const columns = this.surroundings.expand(star);
    if (columns) return this.list(columns);
    const qualifier = star.qualifier.length > 0 ? `${pathSql(star.qualifier)}.` : '';
    return `${qualifier}*${star.except?.length ? ` EXCEPT (${this.list(star.except)})` : ''}`;
  }

  private operator({ name, args: [first, second] }: Syntax.Operator): Phrase {
    const level = INFIX_LEVELS.get(name);
    if (level) {
      const left = level === Level.comparison ? this.operand(first) : this.value(first, level);
      return [`${left} ${name.toUpperCase()} ${this.value(second, level + 1)}`, level];
    }
    if (name in SIGNS) return [`${SIGNS[name]}${this.value(first, Level.atom)}`, Level.sign];
    if (name !== 'not')
      return [`${this.operand(first)} IS ${name === 'isnull' ? 'NULL' : 'NOT NULL'}`, Level.predicate];
    if (first.kind === 'Operator' && first.name === '=') {
      return [first.args.map((side) => this.operand(side)).join(' <> '), Level.comparison];
    }
    return [`NOT ${this.value(first, Level.not)}`, Level.not];
  }

  private call(call: Syntax.Call): string {
    const { name, args, namedArgs = [], distinct, withinGroup, filter, ignoreNulls, over } = call;
    if (call.definition)
      throw notImplemented(
        `Writing the JavaScript function ${quoteName(call.definition.routine?.name ?? name)} as SQL`,
      );
    const written = args.map((argument) => (name === 'struct' ? this.item(argument) : this.value(argument)));
    // Spark names `(a, b)` and `struct(a, b)` differently.
    if (name === 'struct' && args.length > 1 && call.span?.sql[call.span.start] === '(')
      return `(${written.join(', ')})`;
    if (/^timestamp(add|diff)$/.test(name) && /^'[A-Za-z]+'$/.test(written[0])) written[0] = written[0].slice(1, -1);
    written.push(...namedArgs.map((argument) => `${nameSql(argument.name)} => ${this.value(argument.value)}`));
    const callee = name.split('.').map((part) => (isWord(part) && !NOT_CALLABLE.test(part) ? part : quoteName(part)));
    return [
      `${callee.join('.')}(${distinct ? 'DISTINCT ' : ''}${written.join(', ')})`,
      withinGroup?.length && `WITHIN GROUP (ORDER BY ${this.sortKeys(withinGroup)})`,
      filter && `FILTER (WHERE ${this.value(filter)})`,
      ignoreNulls !== undefined && `${ignoreNulls ? 'IGNORE' : 'RESPECT'} NULLS`,
      over && `OVER ${this.window(over)}`,
    ]
      .filter(Boolean)
      .join(' ');
  }

  private window(over: Syntax.WindowSpec | string): string {
    const window = typeof over === 'string' ? this.surroundings.window(over) : over;
    if (!window) return nameSql(over as string);
    const { partitionBy, orderBy, frame } = window;
    const bound = (end: Syntax.FrameBound): string =>
      'offset' in end ? `${this.operand(end.offset)} ${end.kind.toUpperCase()}` : BOUNDS[end.kind];
    const clauses = [
      partitionBy.length > 0 && `PARTITION BY ${this.list(partitionBy)}`,
      orderBy.length > 0 && `ORDER BY ${this.sortKeys(orderBy)}`,
      frame && `${frame.unit.toUpperCase()} BETWEEN ${bound(frame.start)} AND ${bound(frame.end)}`,
    ];
    return `(${clauses.filter(Boolean).join(' ')})`;
  }
}
