/** Random queries: joins, aggregates, windows, set operations and correlated subqueries, within one another. */
import {
  aggregateOf,
  anyType,
  columnOf,
  combined,
  comparisonOf,
  exactly,
  type Term,
  termOf,
  testOf,
  totalOrder,
  valueOfType,
  windowOf,
} from './expressions.js';
import type { Random } from './random.js';
import { TABLE_NAMES, TYPES, type Type } from './tables.js';

export interface Relation {
  readonly sql: string;
  readonly columns: Term[];
}

/** `outer` is always the columns of the query around, of which a subquery may use any. */
export class QueryMaker {
  private names = 0;

  /** `joinsLeft` keeps results small. */
  constructor(
    private readonly random: Random,
    private joinsLeft: number,
  ) {}

  query(depth: number, outer: Term[] = []): Relation {
    const { random } = this;
    if (depth === 0) return this.selection(0, outer);
    return random.either(
      () => this.selection(depth, outer),
      () => this.selection(depth, outer),
      () => this.aggregation(depth, outer),
      () => this.windowing(depth, outer),
      () => this.setOperation(depth, outer),
      () => (this.joinsLeft === 0 || random.oneIn(2) ? this.limited(depth, outer) : this.sharing(depth, outer)),
    );
  }

  private name(prefix: string): string {
    return `${prefix}${++this.names}`;
  }

  private select(items: Term[], rest: string, distinct = false): Relation {
    const columns = items.map(({ type }) => ({ sql: this.name('c'), type }));
    const list = items.map(({ sql }, at) => `${sql} AS ${columns[at].sql}`).join(', ');
    return { sql: `SELECT ${distinct ? 'DISTINCT ' : ''}${list} FROM ${rest}`, columns };
  }

  private aliased({ sql, columns }: Relation): Relation {
    const name = this.name('t');
    return { sql: `${sql} ${name}`, columns: columns.map((column) => ({ ...column, sql: `${name}.${column.sql}` })) };
  }

  private derived({ sql, columns }: Relation): Relation {
    return this.aliased({ sql: `(${sql})`, columns });
  }

  private table(depth: number, outer: Term[]): Relation {
    if (depth > 0 && this.random.oneIn(2)) return this.derived(this.query(depth - 1, outer));
    const columns = TYPES.map((type) => ({ sql: `a_${type}`, type }));
    return this.aliased({ sql: this.random.pick(...TABLE_NAMES), columns });
  }

  private source(depth: number, outer: Term[]): Relation {
    let left = this.table(depth, outer);
    while (this.joinsLeft > 0 && this.random.below(5) < 2) {
      this.joinsLeft--;
      left = this.joined(left, depth, outer);
    }
    return left;
  }

  private joined(left: Relation, depth: number, outer: Term[], given?: Relation): Relation {
    const { random } = this;
    if (!given && depth > 0 && outer.length === 0 && random.oneIn(6)) {
      const right = this.derived(this.query(depth - 1, left.columns));
      const sql = `${left.sql} ${random.pick('', 'LEFT')} JOIN LATERAL ${right.sql} ON TRUE`;
      return { sql, columns: [...left.columns, ...right.columns] };
    }
    const right = given ?? this.table(depth, outer);
    const both = [...left.columns, ...right.columns];
    const key = () => comparisonOf(left.columns, right.columns, random, random.pick('=', '=', 'IS NOT DISTINCT FROM'));
    const other = () => combined(() => testOf(both, both, random), random);
    const terms = random.oneIn(6) ? [other()] : [key(), ...random.some(0, 1, () => random.either(key, other))];
    const type = random.pick('INNER', 'INNER', 'LEFT', 'LEFT', 'RIGHT', 'FULL', 'SEMI', 'ANTI');
    const sql = `${left.sql} ${type} JOIN ${right.sql} ON ${terms.join(' AND ')}`;
    return { sql, columns: type === 'SEMI' || type === 'ANTI' ? left.columns : both };
  }

  /** FROM with its WHERE. */
  private input(depth: number, outer: Term[]): Relation {
    const { random } = this;
    const { sql, columns } = this.source(depth, outer);
    const test = () =>
      depth > 0 && random.oneIn(2) ? this.subqueryTest(depth - 1, columns) : testOf(columns, columns, random);
    const link = () => comparisonOf(columns, outer, random, random.oneIn(2) ? '=' : undefined);
    const terms = [
      ...(outer.length > 0 && !random.oneIn(3) ? [combined(link, random)] : []),
      ...(random.oneIn(2) ? [combined(test, random)] : []),
    ];
    return { sql: terms.length > 0 ? `${sql} WHERE ${terms.join(' AND ')}` : sql, columns };
  }

  private subqueryTest(depth: number, columns: Term[]): string {
    const { random } = this;
    const not = random.pick('', 'NOT ');
    return random.either(
      () => `(${not}EXISTS (${this.query(depth, columns).sql}))`,
      () => {
        const { type } = random.pick(...columns);
        const list = this.shaped([type], depth, random.oneIn(2) ? columns : []);
        return `(${valueOfType(type, columns, random)} ${not}IN (${list.sql}))`;
      },
      () => {
        const { sql, type } = this.scalar(depth, columns);
        return `(${valueOfType(type, columns, random)} ${random.pick('=', '<', '>=')} ${sql})`;
      },
    );
  }

  private scalar(depth: number, outer: Term[]): Term {
    const { random } = this;
    const { sql, columns } = this.input(depth, outer);
    const isFirstRow = random.oneIn(4);
    const value = isFirstRow ? random.pick(...columns) : exactly(aggregateOf(columns, random, true));
    const tail = isFirstRow
      ? ` ORDER BY ${totalOrder([value], random)} LIMIT 1`
      : random.oneIn(5)
        ? ' HAVING count(*) <> 1'
        : '';
    return { sql: `(SELECT ${value.sql} FROM ${sql}${tail})`, type: value.type };
  }

  private selection(depth: number, outer: Term[]): Relation {
    const { random } = this;
    const { sql, columns } = this.input(depth, outer);
    const item = (): Term => {
      if (depth === 0 || !random.oneIn(4)) return termOf(random.oneIn(8) ? [...columns, ...outer] : columns, random);
      if (random.oneIn(2)) return this.scalar(depth - 1, columns);
      return { sql: `CASE WHEN ${this.subqueryTest(depth - 1, columns)} THEN 1 ELSE 0 END`, type: 'small' };
    };
    return this.select(
      [{ sql: columnOf('small', columns, random), type: 'small' }, ...random.some(1, 3, item)],
      sql,
      random.oneIn(6),
    );
  }

  private aggregation(depth: number, outer: Term[]): Relation {
    const { random } = this;
    const { sql, columns } = this.input(depth, outer);
    const keys = [...new Set(random.some(0, 3, () => random.pick(...columns)))];
    const aggregate = (): Term => {
      const call = aggregateOf(columns, random, true);
      const filter = random.oneIn(4) ? ` FILTER (WHERE ${testOf(columns, columns, random)})` : '';
      return exactly({ ...call, sql: call.sql + filter });
    };
    const list = keys.map((key) => key.sql).join(', ');
    // Over no rows, the empty grouping set gives a row in DuckDB and none in Spark.
    const sets = keys.length > 0 && random.oneIn(4);
    const groupBy = keys.length === 0 ? '' : ` GROUP BY ${sets ? `${random.pick('ROLLUP', 'CUBE')} (${list})` : list}`;
    const having = sets
      ? ' HAVING count(*) > 0'
      : random.oneIn(4)
        ? ` HAVING ${testOf([aggregate()], [aggregate()], random)}`
        : '';
    return this.select([...keys, ...random.some(1, 3, aggregate)], sql + groupBy + having);
  }

  private windowing(depth: number, outer: Term[]): Relation {
    const { sql, columns } = this.derived(this.query(depth - 1, outer));
    // Only one, since two could number rows that are alike in different orders.
    return this.select([...columns, windowOf(columns, this.random)], sql);
  }

  private shaped(types: Type[], depth: number, outer: Term[]): Relation {
    const { sql, columns } = this.input(depth, outer);
    return this.select(
      types.map((type) => ({ sql: valueOfType(type, columns, this.random), type })),
      sql,
    );
  }

  private setOperation(depth: number, outer: Term[]): Relation {
    const { random } = this;
    const types = random.some(1, 3, () => anyType(random));
    const [left, right] = [this.shaped(types, depth - 1, outer), this.shaped(types, depth - 1, outer)];
    const operator = `${random.pick('UNION', 'INTERSECT', 'EXCEPT')}${random.pick('', ' ALL')}`;
    return { sql: `${left.sql} ${operator} ${right.sql}`, columns: left.columns };
  }

  private limited(depth: number, outer: Term[]): Relation {
    const { random } = this;
    const { sql, columns } = this.derived(this.query(depth - 1, outer));
    return this.select(
      columns,
      `${sql} ORDER BY ${totalOrder(columns, random)} LIMIT ${random.pick(1, 2, 7)} OFFSET ${random.pick(0, 0, 2)}`,
    );
  }

  /** A CTE that is joined to itself. */
  private sharing(depth: number, outer: Term[]): Relation {
    this.joinsLeft--;
    const { sql: definition, columns } = this.query(depth - 1, outer);
    const table = { sql: this.name('w'), columns };
    const both = this.joined(this.aliased(table), 0, outer, this.aliased(table));
    const body = this.select(
      this.random.some(1, 4, () => this.random.pick(...both.columns)),
      both.sql,
    );
    return { ...body, sql: `WITH ${table.sql} AS (${definition}) ${body.sql}` };
  }
}
