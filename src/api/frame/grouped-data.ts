/** A frame with its grouping, waiting for aggregates. */
import { quoteName, RiffleError } from '../../core/errors.js';
import { isNumeric } from '../../core/types.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { call } from '../../parser/expressions/build.js';
import { expandGrouping, groupBySets } from '../../parser/queries/grouping.js';
import { requireNames, wrongArgument } from '../column/arguments.js';
import { Column, operand } from '../column/column.js';
import { columnArgument, nameNode, selected } from '../column/names.js';
import type { ColumnOrName, Flat, Lookup, Operand } from '../column/types.js';
import { count } from '../functions/aggregates.js';
import type { DataFrame } from './data-frame.js';
import type { KeysOf, NamesOf, Selected, UntypedRow } from './row-types.js';

export function groupingOf(columns: readonly unknown[], form?: 'ROLLUP' | 'CUBE'): Syntax.GroupBy {
  const keys = columns.map(selected);
  if (!form) return { keys, ordinals: false };
  // Copied, since sets are told apart by identity.
  return groupBySets(
    expandGrouping(
      form,
      keys.map((key) => [{ ...key }]),
    ),
    false,
  );
}

export function groupingSetsOf(given: readonly (readonly string[])[]): Syntax.GroupBy {
  if (!Array.isArray(given) || given.length === 0) throw wrongArgument('an array of sets of column names', given);
  const sets = given.map(requireNames);
  const names = [...new Set(sets.flat())];
  return {
    keys: names.map(selected),
    sets: sets.map((set) => set.map((name) => names.indexOf(name))),
    ordinals: false,
  };
}

type Pivot = Pick<Syntax.Pivot, 'column' | 'values'>;

/** After a pivot, `Keys` has a column of any name, and the aggregates lend theirs to none. */
type Grouped<Keys, Aggregates> = string extends keyof Keys ? Flat<Keys> : Flat<Keys & Aggregates>;

type Measured<Row, Keys, Name extends string, Columns extends string> = Grouped<
  Keys,
  [Columns] extends [never]
    ? UntypedRow
    : { [Each in Columns as `${Name}(${Each})`]: (Name extends 'min' | 'max' ? Lookup<Row, Each> : number) | null }
>;

/** `Keys` are the columns that every result begins with. */
export class GroupedData<Row = UntypedRow, Keys = UntypedRow> {
  /** @internal */
  constructor(
    private readonly frame: DataFrame<Row>,
    private readonly groupBy: Syntax.GroupBy,
    private readonly pivoting?: Pivot,
  ) {}

  /** A row for each group: its keys, then these. */
  agg<const Items extends readonly Column<unknown, string, NamesOf<Row>>[]>(
    ...aggregates: Items
  ): DataFrame<Grouped<Keys, Selected<Row, Items[number]>>> {
    return this.frame.derive(this.aggregated(aggregates));
  }

  /** The rows in each group, as `count`. */
  count(): DataFrame<Grouped<Keys, { count: number }>> {
    return this.frame.derive(this.aggregated([count().as('count')]));
  }

  /** Of these columns, named as in `sum(a)`; with none, of every column of numbers. */
  sum<const Names extends KeysOf<Row> = never>(...columns: Names[]): DataFrame<Measured<Row, Keys, 'sum', Names>> {
    return this.measure('sum', columns);
  }

  avg<const Names extends KeysOf<Row> = never>(...columns: Names[]): DataFrame<Measured<Row, Keys, 'avg', Names>> {
    return this.measure('avg', columns);
  }

  mean<const Names extends KeysOf<Row> = never>(...columns: Names[]): DataFrame<Measured<Row, Keys, 'avg', Names>> {
    return this.measure('avg', columns);
  }

  min<const Names extends KeysOf<Row> = never>(...columns: Names[]): DataFrame<Measured<Row, Keys, 'min', Names>> {
    return this.measure('min', columns);
  }

  max<const Names extends KeysOf<Row> = never>(...columns: Names[]): DataFrame<Measured<Row, Keys, 'max', Names>> {
    return this.measure('max', columns);
  }

  /** Makes a column of each aggregate for each of `values`. Without them, a first pass finds the column's values. */
  pivot(column: ColumnOrName<NamesOf<Row>>, values?: readonly Operand[]): GroupedData<Row, Keys & UntypedRow> {
    if (this.pivoting) throw new RiffleError('REPEATED_CLAUSE', 'A grouping can be pivoted only once.');
    if (this.groupBy.sets)
      throw new RiffleError('UNSUPPORTED_FEATURE.PIVOT_AFTER_GROUP_BY', 'pivot() can only follow groupBy().');
    if (values !== undefined && !Array.isArray(values)) throw wrongArgument('an array of values', values);
    const nodes = values?.map((value) => (value instanceof Column ? value.node : operand(value)));
    return new GroupedData(this.frame, this.groupBy, { column: columnArgument(column), values: nodes });
  }

  /** @internal */
  aggregated(aggregates: readonly unknown[]): Syntax.Plan {
    if (aggregates.length === 0) throw wrongArgument('at least one aggregate', aggregates);
    return this.planOf(
      aggregates.map((aggregate) => {
        if (aggregate instanceof Column) return aggregate.node;
        throw wrongArgument("an aggregate, such as sum('a').as('total')", aggregate);
      }),
    );
  }

  private planOf(items: readonly Syntax.Expression[]): Syntax.Plan {
    const { groupBy, pivoting } = this;
    const child = this.frame.node;
    if (!pivoting) return { kind: 'Select', form: 'aggregate', items, groupBy, child };
    return { kind: 'Pivot', groupBy: groupBy.keys, ...pivoting, aggregates: items, child };
  }

  private measure<Result>(name: string, columns: readonly string[]): DataFrame<Result> {
    const { frame } = this;
    const planOf = (names: readonly string[]): Syntax.Plan =>
      this.planOf(names.map((column) => call(name, [nameNode(column)])));
    if (columns.length > 0) return frame.derive(planOf(columns));
    const planFor: Syntax.Derived['planFor'] = (fields) =>
      planOf(fields.filter(({ type }) => isNumeric(type)).map((field) => quoteName(field.name)));
    return frame.derive({ kind: 'Derived', planFor, child: frame.node });
  }
}
