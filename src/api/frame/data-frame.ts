/** The transformations. Each wraps the frame's node in the one that SQL would make, and does no work. */

import { RiffleError } from '../../core/errors.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { parseExpression } from '../../parser/index.js';
import {
  requireCount,
  requireEntries,
  requireName,
  requireNames,
  requireText,
  wrongArgument,
} from '../column/arguments.js';
import { Column, operand } from '../column/column.js';
import { columnArgument, nameNode, type SortKey, selected, sortKey } from '../column/names.js';
import type { ColumnOrName, LastPart } from '../column/types.js';
import { expr } from '../functions/basic.js';
import { type RDD, rddOfFrame } from '../rdd/rdd.js';
import type { Parameters } from '../runtime.js';
import { type ArrowMapper, mapInArrow } from '../udf/arrow.js';
import { FrameActions } from './actions.js';
import { GroupedData, groupingOf, groupingSetsOf } from './grouped-data.js';
import { joinNode } from './joins.js';
import { MissingValues } from './missing-values.js';
import type * as Rows from './row-types.js';
import type { JoinType, KeysOf, NamesOf, UntypedRow } from './row-types.js';
import { DESCRIBED, SUMMARIZED, summarizer } from './summary.js';

type ColumnOf<Row> = Column<unknown, string, NamesOf<Row>>;
type Columns<Row> = readonly ColumnOrName<NamesOf<Row>>[];
type SortKeys<Row> = readonly SortKey<NamesOf<Row>>[];

/** A lazy table. `Row` is the type of the objects that `collect()` gives. */
export class DataFrame<out Row = UntypedRow> extends FrameActions<Row> {
  /** This frame's own column, to tell it from a namesake in a join, or to refer to it from a subquery. */
  col<const Name extends NamesOf<Row>>(name: Name): Column<(Row & UntypedRow)[Name], LastPart<Name>, never> {
    return new Column(nameNode(name, this.node));
  }

  /** The rows as objects, for JavaScript's own logic. */
  get rdd(): RDD<Row> {
    return rddOfFrame(this);
  }

  /** Hands each partition's record batches to a function that gives others, with the columns of `schema`. */
  mapInArrow<Result = UntypedRow>(apply: ArrowMapper, schema: string): DataFrame<Result> {
    return this.derive(mapInArrow(this, apply, schema));
  }

  /** Names the frame, so that `col('name.column')` finds its columns. */
  as(name: string): DataFrame<Row> {
    return this.derive({ kind: 'Aliased', name: requireName(name), child: this.node });
  }

  alias(name: string): DataFrame<Row> {
    return this.as(name);
  }

  select<const Items extends Columns<Row>>(...columns: Items): DataFrame<Rows.Selected<Row, Items[number]>> {
    return this.derive({ kind: 'Select', items: columns.map(selected), child: this.node });
  }

  /** Each item is SQL: `selectExpr('a', 'b + 1 AS c')`. `Result` is taken on trust. */
  selectExpr<Result = UntypedRow>(...items: string[]): DataFrame<Result> {
    const parsed = items.map((sql) => parseExpression(requireText(sql, 'SQL text')));
    return this.derive({ kind: 'Select', items: parsed, child: this.node });
  }

  /** Replaces the column of this name, or adds it at the end. */
  withColumn<const Name extends string, Value extends ColumnOf<Row>>(
    name: Name,
    column: Value,
  ): DataFrame<Rows.Changed<Row, Rows.Computed<Row, Record<Name, Value>>>> {
    return this.withValues([[requireName(name), column]]);
  }

  /** Several at once. Each sees only the columns that were there before. */
  withColumns<Values extends Readonly<Record<string, ColumnOf<Row>>>>(
    columns: Values,
  ): DataFrame<Rows.Changed<Row, Rows.Computed<Row, Values>>> {
    return this.withValues(requireEntries(columns, 'an object of columns by name'));
  }

  /** Does nothing if there is no such column. */
  withColumnRenamed<const From extends KeysOf<Row>, const To extends string>(
    from: From,
    to: To,
  ): DataFrame<Rows.Renamed<Row, Record<From, To>>> {
    return this.derive({
      kind: 'Rename',
      renames: [{ from: requireName(from), to: requireName(to) }],
      child: this.node,
    });
  }

  withColumnsRenamed<
    const Renames extends { readonly [Name in keyof Renames]: Name extends KeysOf<Row> ? string : never },
  >(names: Renames): DataFrame<Rows.Renamed<Row, Renames>> {
    const renames = requireEntries(names, 'an object of new names by old name').map(([from, to]) => ({
      from,
      to: requireName(to),
    }));
    return this.derive({ kind: 'Rename', renames, child: this.node });
  }

  /** Renames every column, in order. */
  toDF<const Names extends readonly string[]>(...names: Names): DataFrame<Record<Names[number], unknown>> {
    return this.derive({ kind: 'Aliased', columns: requireNames(names), child: this.node });
  }

  /** A string is a whole name, dots and all. One that matches nothing is ignored. */
  drop<const Items extends readonly (KeysOf<Row> | ColumnOf<Row>)[]>(
    ...columns: Items
  ): DataFrame<Rows.Dropped<Row, Items[number]>> {
    const names = columns.map((column): Syntax.Name => {
      const node = typeof column === 'string' ? ({ kind: 'Name', parts: [column] } as const) : selected(column);
      if (node.kind === 'Name') return node;
      throw wrongArgument('a plain column to drop, not an expression', column);
    });
    return this.derive({ kind: 'Drop', columns: names, child: this.node });
  }

  /** Keeps the rows for which a column, or SQL text with parameters, is true. */
  where(condition: ColumnOf<Row> | string, parameters?: Parameters): DataFrame<Row> {
    const column = typeof condition === 'string' ? expr(condition, parameters) : condition;
    if (!(column instanceof Column)) throw wrongArgument("a condition, such as col('a').gt(1) or 'a > 1'", column);
    return this.derive({ kind: 'Filter', condition: operand(column), child: this.node });
  }

  filter(condition: ColumnOf<Row> | string, parameters?: Parameters): DataFrame<Row> {
    return this.where(condition, parameters);
  }

  distinct(): DataFrame<Row> {
    return this.derive({ kind: 'Distinct', child: this.node });
  }

  /** Keeps one whole row for each value of these columns, or of all. */
  dropDuplicates(...columns: KeysOf<Row>[] | [columns: readonly KeysOf<Row>[]]): DataFrame<Row> {
    if (columns.length === 0) return this.distinct();
    return this.derive({ kind: 'Distinct', columns: requireNames(columns.flat()), child: this.node });
  }

  /** Keeps each row with this probability. A seed gives the same rows for the same partitions. */
  sample(fraction: number, seed?: number | bigint): DataFrame<Row> {
    if (typeof fraction !== 'number' || !(fraction >= 0 && fraction <= 1))
      throw wrongArgument('a fraction from 0 to 1', fraction);
    if (seed !== undefined && typeof seed !== 'bigint' && !Number.isInteger(seed))
      throw wrongArgument('a whole number for the seed', seed);
    return this.derive({
      kind: 'Sample',
      fraction,
      seed: seed === undefined ? seed : BigInt.asIntN(64, BigInt(seed)),
      child: this.node,
    });
  }

  limit(count: number): DataFrame<Row> {
    return this.derive({ kind: 'Limit', limit: operand(requireCount(count, 0, 'the limit')), child: this.node });
  }

  offset(count: number): DataFrame<Row> {
    return this.derive({ kind: 'Limit', offset: operand(requireCount(count, 0, 'the offset')), child: this.node });
  }

  orderBy(...keys: SortKeys<Row>): DataFrame<Row> {
    return this.sorted(keys, true);
  }

  sort(...keys: SortKeys<Row>): DataFrame<Row> {
    return this.sorted(keys, true);
  }

  /** Sorts each partition on its own, with no shuffle. */
  sortWithinPartitions(...keys: SortKeys<Row>): DataFrame<Row> {
    return this.sorted(keys, false);
  }

  /** Shuffles rows with equal keys into the same partition; with no keys, deals them out evenly. */
  repartition(...keys: Columns<Row>): DataFrame<Row>;
  repartition(count: number, ...keys: Columns<Row>): DataFrame<Row>;
  repartition(...args: unknown[]): DataFrame<Row> {
    const [count, keys] = countAndKeys(args);
    const by =
      keys.length > 0 ? ({ kind: 'hash', keys: keys.map(columnArgument) } as const) : ({ kind: 'roundRobin' } as const);
    return this.derive({ kind: 'Repartition', by, count, child: this.node });
  }

  /** Shuffles rows into partitions that follow one another in this order. */
  repartitionByRange(...keys: SortKeys<Row>): DataFrame<Row>;
  repartitionByRange(count: number, ...keys: SortKeys<Row>): DataFrame<Row>;
  repartitionByRange(...args: unknown[]): DataFrame<Row> {
    const [count, keys] = countAndKeys(args);
    return this.derive({ kind: 'Repartition', by: { kind: 'range', keys: sortKeys(keys) }, count, child: this.node });
  }

  /** Merges partitions down to this many, with no shuffle. */
  coalesce(count: number): DataFrame<Row> {
    return this.derive({
      kind: 'Repartition',
      by: { kind: 'coalesce' },
      count: partitionCount(count),
      child: this.node,
    });
  }

  /** As in SQL: `hint('broadcast')`, `hint('repartition', 4, 'a')`. An unknown hint is ignored. */
  hint(name: string, ...args: (number | ColumnOrName<NamesOf<Row>>)[]): DataFrame<Row> {
    const nodes = args.map((arg) => (typeof arg === 'number' ? operand(arg) : columnArgument(arg)));
    return this.derive({ kind: 'Hinted', name: requireName(name).toUpperCase(), args: nodes, child: this.node });
  }

  groupBy<const Keys extends Columns<Row>>(...keys: Keys): GroupedData<Row, Rows.Selected<Row, Keys[number]>> {
    return new GroupedData(this, groupingOf(keys));
  }

  /** Groups by each leading run of the keys, down to the grand total. A key left out is NULL. */
  rollup<const Keys extends Columns<Row>>(
    ...keys: Keys
  ): GroupedData<Row, Rows.Nullable<Rows.Selected<Row, Keys[number]>>> {
    return new GroupedData(this, groupingOf(keys, 'ROLLUP'));
  }

  /** Groups by every subset of the keys. A key left out is NULL. */
  cube<const Keys extends Columns<Row>>(
    ...keys: Keys
  ): GroupedData<Row, Rows.Nullable<Rows.Selected<Row, Keys[number]>>> {
    return new GroupedData(this, groupingOf(keys, 'CUBE'));
  }

  /** Groups by each of these sets of columns: `groupingSets([['a'], ['b'], []])`. */
  groupingSets<const Key extends NamesOf<Row>>(
    sets: readonly (readonly Key[])[],
  ): GroupedData<Row, Rows.Nullable<Rows.Selected<Row, Key>>> {
    return new GroupedData(this, groupingSetsOf(sets));
  }

  /** Aggregates the whole frame into one row. */
  agg<const Items extends readonly ColumnOf<Row>[]>(
    ...aggregates: Items
  ): DataFrame<Rows.Selected<Row, Items[number]>> {
    return this.derive(new GroupedData(this, groupingOf([])).aggregated(aggregates));
  }

  /** Joins on the columns of these names, which then appear once. */
  join<Other, const Using extends KeysOf<Row> & KeysOf<Other>, How extends JoinType = 'inner'>(
    other: DataFrame<Other>,
    using: Using | readonly Using[],
    how?: How,
  ): DataFrame<Rows.Joined<Row, Other, How, Using>>;
  /** Joins on a condition. Use `frame.col(name)` for a name that both sides have. */
  join<Other, How extends JoinType = 'inner'>(
    other: DataFrame<Other>,
    condition?: Column<unknown, string, NamesOf<Row> | NamesOf<Other>>,
    how?: How,
  ): DataFrame<Rows.Joined<Row, Other, How>>;
  join(other: unknown, on?: unknown, how = 'inner'): unknown {
    return this.derive(joinNode(this.node, this.nodeOf(other), on, how));
  }

  crossJoin<Other>(other: DataFrame<Other>): DataFrame<Rows.Joined<Row, Other, 'cross'>> {
    return this.derive(joinNode(this.node, this.nodeOf(other), undefined, 'cross'));
  }

  /** Joins each row to a frame that refers to it, by `frame.col(name)`. */
  lateralJoin<Other, How extends 'inner' | 'left' | 'cross' = 'inner'>(
    other: DataFrame<Other>,
    condition?: Column<unknown, string, NamesOf<Row> | NamesOf<Other>>,
    how?: How,
  ): DataFrame<Rows.Joined<Row, Other, How>> {
    return this.derive({ ...joinNode(this.node, this.nodeOf(other), condition, how ?? 'inner'), lateral: true });
  }

  /** The rows of both, with columns matched by position. As in Spark, duplicates stay. */
  union<Other>(other: DataFrame<Other>): DataFrame<Rows.Stacked<Row, Other>> {
    return this.derive({ kind: 'Union', children: [this.node, this.nodeOf(other)] });
  }

  unionAll<Other>(other: DataFrame<Other>): DataFrame<Rows.Stacked<Row, Other>> {
    return this.union(other);
  }

  /** With columns matched by name. A missing column is an error, or with `allowMissingColumns` NULL. */
  unionByName<Other>(
    other: DataFrame<Other>,
    options: { readonly allowMissingColumns?: boolean } = {},
  ): DataFrame<Rows.StackedByName<Row, Other>> {
    if (typeof options !== 'object' || options === null) throw wrongArgument('{ allowMissingColumns }', options);
    const byName = { allowMissing: options.allowMissingColumns === true };
    return this.derive({ kind: 'Union', children: [this.node, this.nodeOf(other)], byName });
  }

  intersect<Other>(other: DataFrame<Other>): DataFrame<Row> {
    return this.setOperation('intersect', false, other);
  }

  intersectAll<Other>(other: DataFrame<Other>): DataFrame<Row> {
    return this.setOperation('intersect', true, other);
  }

  except<Other>(other: DataFrame<Other>): DataFrame<Row> {
    return this.setOperation('except', false, other);
  }

  exceptAll<Other>(other: DataFrame<Other>): DataFrame<Row> {
    return this.setOperation('except', true, other);
  }

  /** Makes a row of each of `values`, or with null of every column but `ids`: its name, and its value. */
  unpivot<
    const Ids extends Columns<Row>,
    const Values extends Columns<Row> | null,
    const Variable extends string,
    const Value extends string,
  >(
    ids: Ids,
    values: Values,
    variableName: Variable,
    valueName: Value,
  ): DataFrame<Rows.Unpivoted<Row, Ids[number], Values, Variable, Value>> {
    if (!Array.isArray(ids)) throw wrongArgument('an array of the columns to keep', ids);
    if (values !== null && !Array.isArray(values))
      throw wrongArgument('an array of the columns to unpivot, or null', values);
    const groups = values
      ?.map(selected)
      .map((node) => (node.kind === 'Alias' ? { columns: [node.child], alias: node.names[0] } : { columns: [node] }));
    const names = { variableName: requireName(variableName), valueNames: [requireName(valueName)] };
    return this.derive({
      kind: 'Unpivot',
      ids: ids.map(selected),
      groups,
      ...names,
      includeNulls: true,
      child: this.node,
    });
  }

  get na(): MissingValues<Row> {
    return new MissingValues(this);
  }

  /** The count, mean, standard deviation, least and greatest of these columns, or of all numbers and text. */
  describe(...columns: NamesOf<Row>[]): DataFrame<Record<string, string | null>> {
    return (columns.length > 0 ? this.select(...columns) : this).summary(...DESCRIBED);
  }

  /** As `describe()`, with quartiles; or just these statistics, such as `'count'`, `'count_distinct'` and `'90%'`. */
  summary(...statistics: string[]): DataFrame<Record<string, string | null>> {
    const planFor = summarizer(statistics.length > 0 ? statistics : SUMMARIZED, this.node);
    return this.derive({ kind: 'Derived', planFor, child: this.node });
  }

  /** The frame's one value, as a column of another frame: a scalar subquery. */
  scalar(): Column<unknown, string, never> {
    return new Column({ kind: 'Subquery', form: 'scalar', values: [], plan: this.node });
  }

  /** Whether the frame has a row, as a column of another frame. */
  exists(): Column<boolean, string, never> {
    return new Column({ kind: 'Subquery', form: 'exists', values: [], plan: this.node });
  }

  /** Puts a function of your own into a chain. */
  transform<Result>(step: (frame: this) => Result): Result {
    return step(this);
  }

  /** @internal */
  derive<Result>(node: Syntax.Plan): DataFrame<Result> {
    return new DataFrame(this.runtime, node);
  }

  private nodeOf(other: unknown): Syntax.Plan {
    if (!(other instanceof DataFrame))
      throw wrongArgument('a DataFrame', other, other instanceof Promise ? 'Await it first.' : '');
    if (other.runtime !== this.runtime)
      throw new RiffleError('SESSION_NOT_SAME', 'Both frames must belong to the same session.');
    return other.node;
  }

  private withValues<Result>(entries: readonly (readonly [string, unknown])[]): DataFrame<Result> {
    const columns = entries.map(([name, column]) => {
      if (column instanceof Column) return { name, value: operand(column) };
      throw wrongArgument(`a column for '${name}'`, column, 'Use col(), lit() or expr().');
    });
    return this.derive({ kind: 'WithColumns', columns, child: this.node });
  }

  private sorted(keys: readonly unknown[], global: boolean): DataFrame<Row> {
    return this.derive({ kind: 'Sort', keys: sortKeys(keys), global, ordinals: false, child: this.node });
  }

  private setOperation(operator: 'intersect' | 'except', all: boolean, other: unknown): DataFrame<Row> {
    return this.derive({ kind: 'SetOperation', operator, all, left: this.node, right: this.nodeOf(other) });
  }
}

/** Marks a frame as small enough to copy to every worker, so that a join leaves its other side unshuffled. */
export function broadcast<Row>(frame: DataFrame<Row>): DataFrame<Row> {
  if (!(frame instanceof DataFrame)) throw wrongArgument('a DataFrame', frame);
  return frame.hint('broadcast');
}

const partitionCount = (count: unknown): number => requireCount(count, 1, 'the number of partitions');

const countAndKeys = (args: readonly unknown[]): [count: number | undefined, keys: readonly unknown[]] =>
  typeof args[0] === 'number' ? [partitionCount(args[0]), args.slice(1)] : [undefined, args];

function sortKeys(keys: readonly unknown[]): Syntax.SortKey[] {
  if (keys.length === 0) throw wrongArgument('at least one column to order by', keys);
  return keys.map(sortKey);
}
