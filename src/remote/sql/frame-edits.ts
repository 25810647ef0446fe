/** DataFrame steps that SQL has no clause for. Each is written out over the columns of its input. */
import { type DataType, isFloating, isNumeric } from '../../core/types.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { includesName, type ListedColumn, leavesOut, listColumns, namesOf, renamed } from './columns.js';
import { type Draft, pipe, type Step, select, where } from './draft.js';
import { nameSql, typeSql } from './literals.js';
import type { Place, Printer } from './printer.js';
import { withoutColumns } from './queries.js';
import { findRoute, lower, projected } from './scope.js';
import { nodesIn, stableNodes } from './walk.js';

type Edit = Syntax.WithColumns | Syntax.Rename | Syntax.Drop | NullEdit;
type NullEdit = Syntax.FillNulls | Syntax.DropNulls | Syntax.Replace;

const firstDrops = stableNodes<Syntax.Drop, Syntax.Drop>();

export function editSql(plan: Edit, place: Place, printer: Printer): Step {
  const kept = place.kept ?? [];
  const passed = kept.filter((name) => leavesOut(plan.child, name, printer.oracle));
  const draft = printer.input(plan.child, { ...place, kept: passed }, plan.kind === 'WithColumns' ? plan.columns : []);
  if (plan.kind === 'WithColumns') return withColumnsSql(plan, draft, place, printer);
  if (plan.kind === 'Drop') return dropSql(plan, draft, place, printer);
  if (plan.kind !== 'Rename') return nullEditSql(plan, draft, place, printer);
  const { input, columns } = listColumns(draft, printer);
  const changed = columns.filter(({ name }) => renamed(name, plan) !== name);
  if (changed.length === 0) return draft;
  const list = columns.map((column) =>
    changed.includes(column) ? `${column.reference} AS ${nameSql(renamed(column.name, plan))}` : column.item,
  );
  const defined = changed.map(({ name }) => renamed(name, plan));
  return select(input, [...list, ...kept.map(nameSql)].join(', '), projected(input.scope, 'edited', defined));
}

function withColumnsSql(
  { columns: given, strict, child }: Syntax.WithColumns,
  draft: Draft,
  place: Place,
  printer: Printer,
): Step {
  const defined = given.map(({ name }) => name);
  if (strict) {
    const writer = printer.writer(draft.scope, place);
    const assignments = given.map(({ name, value }) => `${nameSql(name)} = ${writer.value(value)}`);
    return pipe(draft, `SET ${assignments.join(', ')}`, projected(draft.scope, 'edited', defined));
  }
  const old = namesOf(child, printer.oracle);
  const replaces = defined.some((name) => includesName(old, name));
  const { input, columns } = replaces ? listColumns(draft, printer) : { input: draft, columns: [] };
  const writer = printer.writer(input.scope, place);
  const items = new Map(given.map(({ name, value }) => [lower(name), `${writer.value(value)} AS ${nameSql(name)}`]));
  const list = [
    ...(replaces
      ? [...columns.map(({ name, item }) => items.get(lower(name)) ?? item), ...(place.kept ?? []).map(nameSql)]
      : ['*']),
    ...[...items].flatMap(([name, item]) => (includesName(old, name) ? [] : item)),
  ];
  return select(input, list.join(', '), projected(input.scope, 'edited', defined));
}

function dropSql(plan: Syntax.Drop, draft: Draft, place: Place, printer: Printer): Step {
  const names = namesOf(plan.child, printer.oracle);
  const isShared = (name: string): boolean => names.filter((other) => lower(other) === lower(name)).length > 1;
  const exact: Syntax.Name[] = [];
  const plain: string[] = [];
  for (const column of plan.columns) {
    const { parts, origin } = column;
    const name = parts[parts.length - 1];
    if (!includesName(names, name) || includesName(place.kept ?? [], name)) continue;
    const route = findRoute([draft.scope], origin ?? lower(parts[0]));
    // A column of an unrelated frame counts by its name alone.
    if (parts.length === 1 && !(origin && nodesIn(plan.child).includes(origin))) plain.push(name);
    else if (
      route &&
      (isShared(name) || !route.replaced?.includes(lower(name))) &&
      includesName(namesOf(route.plan, printer.oracle), name)
    )
      exact.push(column);
  }
  if (exact.length + plain.length === 0) return draft;
  const writer = printer.writer(draft.scope, place);
  const { input, columns } = listColumns(draft, printer);
  const gone = new Set(exact.map((column) => lower(writer.value(column))));
  const scope = projected(input.scope, 'edited', []);
  if (input !== draft && exact.length > 0) {
    const rest = { ...plan, columns: plan.columns.filter((column) => !exact.includes(column)) };
    const narrowed = select(draft, `* EXCEPT (${writer.list(exact)})`, projected(draft.scope, 'edited', []));
    const child = firstDrops(plan, () => ({ ...plan, columns: exact }));
    return plain.length === 0 ? narrowed : dropSql({ ...rest, child }, { ...narrowed, plan: child }, place, printer);
  }
  const isExact = ({ name, reference }: ListedColumn): boolean =>
    isShared(name)
      ? gone.has(lower(reference))
      : exact.some(({ parts }) => lower(parts[parts.length - 1]) === lower(name));
  const list = columns
    .filter((column) => !includesName(plain, column.name) && !isExact(column))
    .map(({ item }) => item);
  list.push(...(place.kept ?? []).filter((name) => !includesName(names, name)).map(nameSql));
  return list.length > 0 ? select(input, list.join(', '), scope) : withoutColumns(input, printer);
}

const classOf = (type: DataType): string => (isNumeric(type) ? 'number' : type.kind);

function nullEditSql(plan: NullEdit, draft: Draft, place: Place, printer: Printer): Step {
  const { input, columns: listed } = listColumns(draft, printer);
  const writer = printer.writer(input.scope, place);
  const fields = printer.oracle.fieldsOf(plan.child);
  const columns = listed.map((column, at) => ({ ...column, type: fields[at].type }));
  const wanted = plan.kind === 'FillNulls' ? plan.fills.flatMap(({ column }) => column ?? []) : plan.columns;
  // Selecting a column that is not there has Spark report it.
  const unknown = wanted?.find((name) => !columns.some((column) => lower(column.name) === lower(name)));
  if (unknown !== undefined) return select(input, nameSql(unknown));
  const suits = (value: Syntax.Expression, type: DataType): boolean =>
    value.kind !== 'Literal' || classOf(value.type) === classOf(type);
  const present = ({ reference, type }: (typeof columns)[number]): string =>
    isFloating(type) ? `nanvl(${reference}, CAST(NULL AS ${typeSql(type)}))` : reference;

  if (plan.kind === 'DropNulls') {
    const tests = columns
      .filter(({ name }) => !wanted || includesName(wanted, name))
      .map((column) => `${present(column)} IS NOT NULL`);
    const count = `size(filter(array(${tests.join(', ')}), present -> present))`;
    const condition =
      plan.atLeast === 'all' ? tests.join(' AND ') || 'TRUE' : `${tests.length > 0 ? count : 0} >= ${plan.atLeast}`;
    const filtered = where(input, condition);
    return input === draft ? filtered : select(filtered, columns.map(({ item }) => item).join(', '));
  }
  const defined: string[] = [];
  const list = columns.map((column) => {
    const { name, type, reference, item } = column;
    const cast = (value: Syntax.Expression): string =>
      writer.value({ kind: 'Cast', child: value, type, lenient: false });
    let edited: string | undefined;
    if (plan.kind === 'FillNulls') {
      const fill = plan.fills.find(
        (each) => lower(each.column ?? name) === lower(name) && (!plan.byType || suits(each.value, type)),
      );
      edited = fill && `coalesce(${present(column)}, ${cast(fill.value)})`;
    } else if (!wanted || includesName(wanted, name)) {
      const branches = plan.replacements
        .filter(({ from }) => suits(from, type))
        .map(({ from, to }) => `WHEN ${writer.value(from)} THEN ${cast(to)}`);
      if (branches.length > 0) edited = `CASE ${reference} ${branches.join(' ')} ELSE ${reference} END`;
    }
    if (!edited) return item;
    defined.push(name);
    return `${edited} AS ${nameSql(name)}`;
  });
  if (defined.length === 0) return draft;
  return select(input, list.join(', '), projected(input.scope, 'edited', defined));
}
