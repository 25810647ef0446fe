/** What stands in FROM: tables, aliases, joins, lateral views and pivots. */
import type { FormatOptions } from '../../core/source.js';
import { formatNamed } from '../../logical/analyzer/relations/tables.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { includesName, namesOf } from './columns.js';
import { BREAK, type Draft, parenthesized, pipe, Stage, type Step, select, sourceOf } from './draft.js';
import { isWord, nameSql, namesSql, pathSql, stringSql } from './literals.js';
import type { Place, Printer } from './printer.js';
import { aliased, joined, lower, mapRoutes, NO_SCOPE, type Scope } from './scope.js';
import { stableNodes, termsIn } from './walk.js';

const namedFiles = stableNodes<Syntax.Table, Syntax.Files>();
const selections = stableNodes<readonly Syntax.Expression[], Syntax.Select>();

const namesOfItems = (
  items: readonly Syntax.Expression[],
  child: Syntax.Plan,
  { oracle }: Printer,
): readonly string[] =>
  namesOf(
    selections(items, () => ({ kind: 'Select', items, child })),
    oracle,
  );

export function optionsSql(options: FormatOptions = {}): string {
  const pairs = Object.entries(options).flatMap(([key, value]) =>
    value === undefined ? [] : `${stringSql(key)} = ${stringSql(String(value))}`,
  );
  return pairs.length > 0 ? ` WITH (${pairs.join(', ')})` : '';
}

/** ``csv.`path` ``. A plain word after the dot is left to Spark, since a database may be named `csv`. */
export function filesNamedBy(table: Syntax.Table): Syntax.Files | undefined {
  const { name, options = {}, span } = table;
  const format = name.length === 2 && !isWord(name[1]) ? formatNamed(name[0]) : undefined;
  return format && namedFiles(table, () => ({ kind: 'Files', format, paths: [name[1]], options, span }));
}

type Source = Syntax.Table | Syntax.Files | Syntax.LocalData | Syntax.Values | Syntax.TableFunction | Syntax.Aliased;

export function sourceSql(plan: Source, place: Place, printer: Printer): Step {
  const table = (text: string, scope = NO_SCOPE): Step => ({ stage: Stage.table, text, scope });
  switch (plan.kind) {
    case 'Table': {
      const view = printer.formerView(plan, place);
      if (view)
        return printer.draft(view, {
          outer: [],
          commonTables: new Map([...place.commonTables.keys()].map((name) => [name, false])),
        });
      return table(pathSql(plan.name) + optionsSql(plan.options), aliased(NO_SCOPE, plan.name.at(-1), plan));
    }
    case 'Files':
    case 'LocalData':
      return table(printer.oracle.sourceOf(plan));
    case 'TableFunction':
      return table(printer.writer(NO_SCOPE, place).value(plan.call));
    case 'Values': {
      const writer = printer.writer(NO_SCOPE, place);
      return {
        stage: Stage.closed,
        text: `VALUES ${plan.rows.map((row) => writer.row(row)).join(', ')}`,
        scope: NO_SCOPE,
      };
    }
    case 'Aliased': {
      const child = printer.draft(plan.child, place);
      const name = plan.name ?? (plan.columns || child.stage < Stage.select ? printer.freshName() : undefined);
      const alias =
        name === undefined ? '' : ` AS ${nameSql(name)}${plan.columns?.length ? `(${namesSql(plan.columns)})` : ''}`;
      return { stage: Stage.aliased, text: sourceOf(child) + alias, scope: aliased(child.scope, name, plan) };
    }
  }
}

const JOINS = {
  inner: '',
  cross: 'CROSS ',
  left: 'LEFT ',
  right: 'RIGHT ',
  full: 'FULL ',
  semi: 'LEFT SEMI ',
  anti: 'LEFT ANTI ',
};

export function joinSql(plan: Syntax.Join, place: Place, printer: Printer): Step {
  const { type, natural, lateral, condition, using } = plan;
  const left = printer.qualified(printer.draft(plan.left, place));
  const rightPlace = lateral ? { ...place, outer: [left.scope, ...place.outer] } : place;
  let right = printer.qualified(printer.draft(plan.right, rightPlace), left.scope);
  if (right.stage > Stage.join) right = printer.nest(right);

  const merging = ({ scope }: Draft, keepsItsKey: boolean): Scope =>
    using && !keepsItsKey
      ? mapRoutes(scope, (route) => ({ ...route, merged: [...(route.merged ?? []), ...using.map(lower)] }))
      : scope;
  const both = joined(
    merging(left, type !== 'right' && type !== 'full'),
    merging(right, type !== 'left' && type !== 'full'),
  );
  const clause = [
    `${natural ? 'NATURAL ' : ''}${JOINS[type]}JOIN ${lateral ? 'LATERAL ' : ''}`,
    right.stage === Stage.join ? parenthesized(right.text) : right.text,
    condition ? ` ON ${printer.writer(both, place).value(condition)}` : '',
    using?.length ? ` USING (${namesSql(using)})` : '',
  ].join('');
  const scope = type === 'semi' || type === 'anti' ? left.scope : both;
  if (left.stage <= Stage.join) return { stage: Stage.join, text: `${left.text}${BREAK}${clause}`, scope };
  return pipe(left, clause, scope);
}

export function lateralViewSql(plan: Syntax.LateralView, place: Place, printer: Printer): Step {
  let input = printer.draft(plan.child, place);
  if (input.stage > Stage.lateralView) input = printer.nest(input);
  const call = printer.writer(input.scope, place).value(plan.call);
  const columns = plan.columns.length > 0 ? ` AS ${namesSql(plan.columns)}` : '';
  const text = `${input.text}${BREAK}LATERAL VIEW ${plan.outer ? 'OUTER ' : ''}${call} ${nameSql(plan.name)}${columns}`;
  return { stage: Stage.lateralView, text, scope: { ...input.scope, change: 'edited' } };
}

/** PIVOT or UNPIVOT after the input. */
function reshaped(input: Step, clause: string): Step {
  if (input.stage > Stage.join) return pipe(input, clause);
  return { stage: Stage.join, text: `${input.text}${BREAK}${clause}`, scope: { ...input.scope, change: 'reordered' } };
}

/**
 * SQL keeps whichever columns the clause does not mention, and a DataFrame lists them. So the input is cut down to
 * those, under names that the clause cannot mention, and to the `operands` that it does.
 */
function reshapedKeeping(
  kept: readonly Syntax.Expression[],
  operands: readonly string[],
  clause: string,
  input: Draft,
  place: Place,
  printer: Printer,
): Step {
  const writer = printer.writer(input.scope, place);
  const names = namesOfItems(kept, input.plan, printer);
  const standIns = kept.map(() => printer.freshName());
  const list = [...kept.map((key, at) => `${writer.value(key)} AS ${standIns[at]}`), ...operands];
  const result = pipe(select(input, list.join(', ')), clause, NO_SCOPE);
  if (kept.length === 0) return result;
  const restored = standIns.map((standIn, at) => `${standIn} AS ${nameSql(names[at])}`);
  return select(result, `${restored.join(', ')}, * EXCEPT (${standIns.join(', ')})`);
}

export function pivotSql(
  { child, groupBy, column, values = [], aggregates }: Syntax.Pivot,
  place: Place,
  printer: Printer,
): Step {
  const input = printer.draft(child, place);
  const writer = printer.writer(input.scope, place);
  const clause = (target: string): string =>
    `PIVOT (${writer.items(aggregates)} FOR ${target} IN (${writer.items(values)}))`;
  if (!groupBy)
    return reshaped(input, clause(column.kind === 'Call' ? `(${writer.list(column.args)})` : writer.value(column)));
  const target = printer.freshName();
  const available = namesOf(child, printer.oracle);
  const operands = termsIn(aggregates).flatMap((term) => {
    if (term.kind !== 'Name') return [];
    const length = term.parts.findIndex((part) => includesName(available, part)) + 1;
    return length > 0 ? writer.value({ ...term, parts: term.parts.slice(0, length) }) : [];
  });
  const unique = new Map(operands.map((operand) => [lower(operand), operand]));
  return reshapedKeeping(
    groupBy,
    [`${writer.value(column)} AS ${target}`, ...unique.values()],
    clause(target),
    input,
    place,
    printer,
  );
}

export function unpivotSql(plan: Syntax.Unpivot, place: Place, printer: Printer): Step {
  const { child, ids, variableName, valueNames, includeNulls } = plan;
  const input = printer.draft(child, place);
  const writer = printer.writer(input.scope, place);
  const row = (texts: readonly string[]): string => (texts.length === 1 ? texts[0] : `(${texts.join(', ')})`);
  const clause = (groups: readonly string[]): string =>
    `UNPIVOT ${includeNulls ? 'INCLUDE NULLS ' : ''}(${row(valueNames.map(nameSql))} FOR ${nameSql(variableName)} IN (${groups.join(', ')}))`;
  const labelled = (columns: readonly string[], alias?: string): string =>
    `${row(columns)}${alias === undefined ? '' : ` AS ${nameSql(alias)}`}`;
  if (!ids) {
    return reshaped(
      input,
      clause(
        (plan.groups ?? []).map(({ columns, alias }) =>
          labelled(
            columns.map((column) => writer.value(column)),
            alias,
          ),
        ),
      ),
    );
  }
  const namesFor = (items: readonly Syntax.Expression[]): readonly string[] => namesOfItems(items, child, printer);
  const groups: NonNullable<Syntax.Unpivot['groups']> =
    plan.groups ??
    namesOf(child, printer.oracle)
      .filter((name) => !includesName(namesFor(ids), name))
      .map((name) => ({ columns: [{ kind: 'Name', parts: [name] }] }));
  const operands: string[] = [];
  const standIn = (column: Syntax.Expression): string => {
    const name = printer.freshName();
    operands.push(`${writer.value(column)} AS ${name}`);
    return name;
  };
  const written = groups.map(({ columns, alias }) =>
    labelled(columns.map(standIn), alias ?? namesFor(columns).join('_')),
  );
  return reshapedKeeping(ids, operands, clause(written), input, place, printer);
}
