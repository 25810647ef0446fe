/** SELECT, set operations, WITH, and the clauses that filter, order, cut or spread rows. */
import { quoteName, RiffleError } from '../../core/errors.js';
import { findFunction } from '../../functions/registry.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { includesName, leavesOut, listColumns, namesOf, ownName } from './columns.js';
import {
  BREAK,
  before,
  type Draft,
  parenthesized,
  pipe,
  queryOf,
  Stage,
  type Step,
  select,
  selectFrom,
  where,
} from './draft.js';
import type { ExpressionWriter } from './expressions.js';
import { isWord, nameSql, namesSql } from './literals.js';
import type { Place, Printer } from './printer.js';
import { lower, NO_SCOPE, projected } from './scope.js';
import { termsIn } from './walk.js';

/** A function that only the cluster knows may be an aggregate. */
const mayAggregate = (item: Syntax.Expression): boolean =>
  termsIn(item).some(
    (term) => term.kind === 'Call' && !term.over && (findFunction(term.name)?.kind ?? 'aggregate') === 'aggregate',
  );

function groupingSql({ keys, sets, ordinals }: Syntax.GroupBy, writer: ExpressionWriter): string {
  const texts = keys.map((key) => writer.key(key, ordinals));
  if (!sets) return texts.join(', ');
  const listed = `GROUPING SETS (${sets.map((set) => `(${set.map((at) => texts[at]).join(', ')})`).join(', ')})`;
  // The order of the keys decides the bits of grouping_id.
  const order = [...new Set(texts)].join(', ');
  return [...new Set(sets.flat().map((at) => texts[at]))].join(', ') === order ? listed : `${order} ${listed}`;
}

/** `groupBy().agg()`, whose keys come first. A computed key is given by position, so that it is computed once. */
function aggregateBlock(
  { items }: Syntax.Select,
  groupBy: Syntax.GroupBy,
  writer: ExpressionWriter,
): [list: string, grouping: string] {
  const keys = groupBy.keys.map((key) => [writer.item(key), key] as const);
  const list = [...keys.map(([text]) => text), ...items.map((item) => writer.item(item))].join(', ');
  if (groupBy.sets) return [list, groupingSql(groupBy, writer)];
  return [list, keys.map(([text, { kind }], at) => (kind === 'Name' ? text : at + 1)).join(', ')];
}

export function selectSql(plan: Syntax.Select, place: Place, printer: Printer): Step {
  const { child, groupBy, having, distinct, form } = plan;
  const items = [...plan.items, ...(place.kept ?? []).map((name): Syntax.Name => ({ kind: 'Name', parts: [name] }))];
  const kept = place.kept?.filter((name) => child && leavesOut(child, name, printer.oracle));
  let input: Draft = child
    ? printer.input(child, { ...place, kept }, [items, having])
    : { stage: Stage.table, text: '', scope: NO_SCOPE, plan };
  if (items.length === 0 && !groupBy) return child ? withoutColumns(input, printer) : input;

  const aggregates = groupBy !== undefined || having !== undefined || (form !== 'pipe' && items.some(mayAggregate));
  const isJoined = input.stage >= Stage.select && input.scope.sources.length > 1;
  const isPiped =
    form === 'aggregate'
      ? groupBy?.ordinals || (isJoined && !groupBy?.sets && items.every(mayAggregate))
      : isJoined && !groupBy && !having && !distinct && items.every(mayAggregate);
  if (aggregates && !isPiped && input.stage >= Stage.select) input = printer.nest(input);
  const writer = printer.writer(input.scope, place);
  const defined = items.flatMap((item) => (item.kind === 'Alias' ? item.names : []));
  const scope = projected(input.scope, 'reordered', defined);
  const list = `${distinct ? 'DISTINCT ' : ''}${writer.items(items)}`;
  if (!aggregates) return form === 'pipe' ? pipe(input, `SELECT ${list}`, scope) : select(input, list, scope);
  if (isPiped) {
    const keys =
      groupBy?.keys.map((key) => (key.kind === 'Alias' ? writer.item(key) : writer.key(key, groupBy.ordinals))) ?? [];
    return pipe(input, `AGGREGATE ${list}${keys.length > 0 ? ` GROUP BY ${keys.join(', ')}` : ''}`, scope);
  }
  const [head, grouping] =
    groupBy && form === 'aggregate'
      ? aggregateBlock(plan, groupBy, writer)
      : [list, groupBy && groupingSql(groupBy, writer)];
  const ending = `${grouping ? `${BREAK}GROUP BY ${grouping}` : ''}${having ? `${BREAK}HAVING ${writer.value(having)}` : ''}`;
  // An aggregation with no keys gives one row, even if nothing in its list aggregates.
  const isForced = groupBy && !grouping && !having && !items.some(mayAggregate);
  return { stage: Stage.select, text: selectFrom(input, head) + (isForced ? `${BREAK}HAVING TRUE` : ending), scope };
}

export function withoutColumns(input: Step, printer: Printer): Step {
  const name = printer.freshName();
  return pipe(select(input, `1 AS ${name}`), `DROP ${name}`, NO_SCOPE);
}

function unionParts({ children, byName }: Syntax.Union, place: Place, printer: Printer): Step[] {
  const drafts = children.map((child) => printer.draft(child, place));
  if (!byName) return drafts;
  const owned = children.map((child) => namesOf(child, printer.oracle));
  const all = owned.flat().filter((name, at, names) => !includesName(names.slice(0, at), name));
  return drafts.map((draft, at) => {
    const list = all.map((name) => {
      if (includesName(owned[at], name)) return nameSql(name);
      if (byName.allowMissing) return `NULL AS ${nameSql(name)}`;
      const code = owned.every(({ length }) => length === owned[0].length)
        ? 'UNRESOLVED_COLUMN_AMONG_FIELD_NAMES'
        : 'NUM_COLUMNS_MISMATCH';
      throw new RiffleError(code, `Input ${at + 1} of the union has no column ${quoteName(name)}.`);
    });
    return select(draft, list.join(', '));
  });
}

export function setSql(
  plan: Syntax.Union | Syntax.SetOperation | Syntax.Distinct,
  place: Place,
  printer: Printer,
): Step {
  const combined = (operator: string, parts: readonly Step[]): Step => ({
    stage: Stage.setOperation,
    text: parts.map((part) => before(Stage.setOperation, part)).join(`${BREAK}${operator}${BREAK}`),
    // As in Spark, a frame's own columns are not followed through a union.
    scope: operator.startsWith('UNION') ? NO_SCOPE : parts[0].scope,
  });
  if (plan.kind === 'Union') return combined('UNION ALL', unionParts(plan, place, printer));
  if (plan.kind === 'SetOperation') {
    const parts = [plan.left, plan.right].map((side) => printer.draft(side, place));
    return combined(`${plan.operator.toUpperCase()}${plan.all ? ' ALL' : ''}`, parts);
  }
  if (plan.span && plan.child.kind === 'Union') return combined('UNION', unionParts(plan.child, place, printer));
  const draft = printer.draft(plan.child, place);
  if (!plan.columns) return select(draft, 'DISTINCT *');
  const { input, columns } = listColumns(draft, printer);
  const keys = plan.columns.flatMap((name) => {
    const found = columns.filter((column) => lower(column.name) === lower(name));
    return found.length > 0 ? found.map(({ reference }) => reference) : nameSql(name);
  });
  const rank = printer.freshName();
  const window = `${keys.length > 0 ? `PARTITION BY ${keys.join(', ')} ` : ''}ORDER BY 0`;
  const ranked = select(input, `*, row_number() OVER (${window}) AS ${rank}`);
  return select(where(ranked, `${rank} = 1`), columns.map(({ item }) => item).join(', '));
}

export function withSql({ recursive, tables, child }: Syntax.With, place: Place, printer: Printer): Step {
  const commonTables = new Map(place.commonTables);
  const definitions = tables.map(({ name, columns, maxRounds, plan }) => {
    if (recursive) commonTables.set(lower(name), true);
    const query = parenthesized(queryOf(printer.draft(plan, { ...place, commonTables })));
    commonTables.set(lower(name), true);
    const limit = maxRounds === undefined ? '' : ` MAX RECURSION LEVEL ${maxRounds}`;
    return `${nameSql(name)}${columns ? `(${namesSql(columns)})` : ''}${limit} AS ${query}`;
  });
  const body = printer.draft(child, { ...place, commonTables });
  const text = `WITH ${recursive ? 'RECURSIVE ' : ''}${definitions.join(', ')}${BREAK}`;
  const query = child.kind === 'With' ? parenthesized(body.text) : queryOf(body);
  // The sources inside mean nothing without the WITH clause, so their columns cannot be asked for.
  return { stage: Stage.closed, text: text + query, scope: { ...body.scope, change: 'reordered' } };
}

/** A hint takes only plain columns, so other keys are computed before it and dropped after. */
function repartitionSql(
  { by, count }: Syntax.Repartition,
  input: Step,
  writer: ExpressionWriter,
  printer: Printer,
): Step {
  if (by.kind === 'hash' && count === undefined) {
    const text = `${before(Stage.distribute, input)}${BREAK}DISTRIBUTE BY ${by.keys.map((key) => writer.key(key, true)).join(', ')}`;
    return { stage: Stage.distribute, text, scope: input.scope };
  }
  if (by.kind === 'range' && by.keys.some(({ descending, nullsFirst }) => descending || !nullsFirst)) {
    // The hint knows only the usual order. A sort cuts such ranges too, though Spark chooses how many.
    const text = `${before(Stage.distribute, input)}${BREAK}ORDER BY ${writer.sortKeys(by.keys, false)}`;
    return { stage: Stage.order, text, scope: input.scope };
  }
  const keys = by.kind === 'hash' ? by.keys : by.kind === 'range' ? by.keys.map(({ expression }) => expression) : [];
  const computed = new Map(keys.filter(({ kind }) => kind !== 'Name').map((key) => [key, printer.freshName()]));
  const args = [...(count === undefined ? [] : [count]), ...keys.map((key) => computed.get(key) ?? writer.value(key))];
  const name = by.kind === 'coalesce' ? 'COALESCE' : by.kind === 'range' ? 'REPARTITION_BY_RANGE' : 'REPARTITION';
  const hinted = `${hintSql(name, args.join(', '))} *`;
  if (computed.size === 0) return select(input, hinted);
  const extended = select(
    input,
    `*, ${[...computed].map(([key, alias]) => `${writer.value(key)} AS ${alias}`).join(', ')}`,
  );
  return pipe(select(extended, hinted), `DROP ${[...computed.values()].join(', ')}`);
}

const hintSql = (name: string, args: string): string =>
  `/*+ ${isWord(name) ? name : quoteName(name)}${args && `(${args})`} */`;

type Clause = Syntax.Filter | Syntax.Sort | Syntax.Limit | Syntax.Sample | Syntax.Repartition | Syntax.Hinted;

export function clauseSql(plan: Clause, place: Place, printer: Printer): Step {
  const expressions = plan.kind === 'Filter' ? plan.condition : plan.kind === 'Sort' ? plan.keys : [];
  const names = plan.span
    ? []
    : termsIn(expressions).flatMap((term) => (term.kind === 'Name' ? [term.parts[0], ownName(term) as string] : []));
  const missing = [...new Set(names.map(lower))].filter(
    (name) => !place.kept?.includes(name) && leavesOut(plan.child, name, printer.oracle),
  );
  const input = printer.input(plan.child, { ...place, kept: [...(place.kept ?? []), ...missing] }, expressions);
  const step = applyClause(plan, input, printer.writer(input.scope, place), printer);
  return missing.length > 0 ? pipe(step, `DROP ${namesSql(missing)}`) : step;
}

function applyClause(plan: Clause, input: Draft, writer: ExpressionWriter, printer: Printer): Step {
  const ending = (stage: number, clause: string): Step => ({
    stage,
    text: `${before(stage, input)}${BREAK}${clause}`,
    scope: input.scope,
  });
  switch (plan.kind) {
    case 'Filter':
      return where(input, writer.value(plan.condition));
    case 'Sort': {
      const keys = writer.sortKeys(plan.keys, plan.ordinals);
      if (plan.piped) return pipe(input, `${plan.global ? 'ORDER' : 'SORT'} BY ${keys}`);
      if (!plan.global) return ending(Stage.order, `SORT BY ${keys}`);
      return { ...ending(Stage.distribute, `ORDER BY ${keys}`), stage: Stage.order };
    }
    case 'Limit': {
      const offset = plan.offset && `OFFSET ${writer.value(plan.offset)}`;
      const limit = plan.limit ? `LIMIT ${writer.value(plan.limit)}` : !offset && 'LIMIT ALL';
      const clause = [limit, offset].filter(Boolean).join(' ');
      return input.stage === Stage.pipe ? pipe(input, clause) : ending(Stage.closed, clause);
    }
    case 'Sample': {
      const percent = (plan.fraction * 100).toFixed(13).replace(/\.?0+$/, '');
      return pipe(
        input,
        `TABLESAMPLE (${percent} PERCENT)${plan.seed === undefined ? '' : ` REPEATABLE (${BigInt.asUintN(63, plan.seed)})`}`,
      );
    }
    case 'Repartition':
      return repartitionSql(plan, input, writer, printer);
    case 'Hinted': {
      const hint = hintSql(plan.name, writer.list(plan.args));
      return input.stage === Stage.select
        ? { ...input, text: `SELECT ${hint}${input.text.slice('SELECT'.length)}` }
        : select(input, `${hint} *`);
    }
  }
}
