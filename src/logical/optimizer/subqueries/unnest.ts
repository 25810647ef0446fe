/**
 * General decorrelation, after Neumann and Kemper's "Unnesting Arbitrary Queries". A correlated plan becomes one that
 * gives its rows for all outer values at once, each row tagged with the values that it is for. Those come from a
 * join with the domain, the distinct outer values, or with no join from an inner expression that is equated to them.
 */
import { notImplemented } from '../../../core/errors.js';
import { INT } from '../../../core/types.js';
import { isDeterministic } from '../../evaluate.js';
import type { AggregateCall, Column, Expression, Projection, SortKey } from '../../expression.js';
import { conjunctsOf, literal, passThrough, TRUE } from '../../expressions.js';
import type { Aggregate, Expand, Join, Limit, LogicalPlan, Union } from '../../plan.js';
import { outputOf } from '../../plans.js';
import { type Bindings, idsOf, outputIds, substitute, substituteIn, usesAny } from '../../trees.js';
import {
  asNullable,
  asProjection,
  coalesce,
  compare,
  conditionOf,
  copyOf,
  distinctColumns,
  extend,
  filter,
  isNotNull,
  join,
  matches,
  mightEqual,
  named,
  numberRows,
  orOverNoRows,
  project,
  select,
} from '../tools/build.js';
import { isCall, sidesOf } from '../tools/terms.js';
import type { Outer } from './outer.js';

interface Tag {
  readonly outer: Column;
  readonly column: Column;
  /** Whether no row has NULL here, so that `=` serves to join on it. */
  readonly strict: boolean;
}

export interface Unnested {
  /** Gives the original's columns, the tags, and the columns of `order`. */
  readonly plan: LogicalPlan;
  readonly tags: readonly Tag[];
  /** The order of the rows, for a LIMIT above. */
  readonly order?: readonly SortKey[];
}

const tagFor = (tags: readonly Tag[], { id }: Column): Tag | undefined => tags.find(({ outer }) => outer.id === id);
const bindTags = (tags: readonly Tag[]): Bindings => new Map(tags.map(({ outer, column }) => [outer.id, column]));
const tagColumns = (tags: readonly Tag[]): Column[] => tags.map(({ column }) => column);

const hasTag = (value: Column, { column, strict }: Tag): Expression =>
  strict ? compare('=', value, column) : matches(value, column);

/** The conditions that join the outer rows to their own rows of the plan. */
export const tagConditions = ({ tags }: Unnested): Expression[] => tags.map((tag) => hasTag(tag.outer, tag));

function sameTags(left: readonly Tag[], right: readonly Tag[]): Expression[] {
  return left.flatMap((tag) => {
    const other = tagFor(right, tag.outer);
    return other ? [hasTag(tag.column, { ...other, strict: tag.strict || other.strict })] : [];
  });
}

export class Unnester {
  /** With `guard`, the plan is evaluated only for the values of the outer rows that pass it. */
  constructor(
    private readonly outer: Outer,
    private readonly guard?: readonly Expression[],
  ) {}

  unnest(plan: LogicalPlan): Unnested {
    const used = this.outer.usedBy(plan);
    if (used.length === 0) return { plan, tags: [] };
    return this.unnestNode(plan, used);
  }

  /** A global aggregate as one grouped by the tags. It lacks the groups with no rows, where `results` make up for that. */
  grouped(node: Aggregate): Unnested & { readonly results: readonly Expression[] } {
    const aggregates = node.aggregates.map((call): AggregateCall => ({ ...call, column: copyOf(call.column) }));
    const results = aggregates.map((call) => orOverNoRows(asNullable(call.column), call, this.outer.context));
    return { ...this.groupedByTags({ ...node, aggregates }), results };
  }

  private unnestNode(plan: LogicalPlan, used: readonly Column[]): Unnested {
    switch (plan.kind) {
      case 'Filter':
        return this.filtered(this.ordered(plan.child), conjunctsOf(plan.condition), used);
      case 'Aggregate':
        return plan.keys.length > 0 ? this.groupedByTags(plan) : this.global(plan, used);
      case 'Limit':
        return this.limited(plan);
      case 'Join':
        return this.joined(plan, used);
      case 'Union':
        return this.united(plan, used);
      case 'With': {
        const child = this.unnest(plan.child);
        return { ...child, plan: { ...plan, child: child.plan } };
      }
      default:
        if (!('child' in plan)) throw notImplemented('A recursive query that refers to an outer query');
        return this.overChild(plan, this.widen(this.ordered(plan.child), used));
    }
  }

  /** Like `unnest`, but it finds the order of an uncorrelated plan too. */
  private ordered(plan: LogicalPlan): Unnested {
    const keepsOrder = plan.kind === 'Sort' || plan.kind === 'Project' || plan.kind === 'Filter';
    return keepsOrder ? this.unnestNode(plan, this.outer.usedBy(plan)) : this.unnest(plan);
  }

  private overChild(original: LogicalPlan, { plan: child, tags, order }: Unnested): Unnested {
    const node = { ...substituteIn(original, bindTags(tags)), child } as LogicalPlan;
    switch (node.kind) {
      case 'Project': {
        const given = outputIds(node);
        const carried = distinctColumns([...tagColumns(tags), ...(order ?? []).map((key) => key.expression as Column)]);
        const added = carried.filter(({ id }) => !given.has(id)).map(passThrough);
        return { plan: project(child, [...node.projections, ...added]), tags, order };
      }
      case 'Sort': {
        const values = node.keys.map(({ expression }) => asProjection('key', expression));
        const keys = node.keys.map((key, at) => ({ ...key, expression: values[at].column }));
        return { plan: { ...node, keys, child: extend(child, values) }, tags, order: keys };
      }
      case 'Window':
        return { plan: { ...node, partitionBy: [...tagColumns(tags), ...node.partitionBy] }, tags };
      case 'Expand':
        return expanded(node, tags);
      default:
        return { plan: node, tags };
    }
  }

  private domain(columns: readonly Column[]): Unnested {
    const plan = this.outer.domain(columns, this.guard);
    return { plan, tags: columns.map((outer, at) => ({ outer, column: outputOf(plan)[at], strict: false })) };
  }

  /** Adds the tags that are missing, by a join with the domain. */
  private widen(input: Unnested, wanted: readonly Column[]): Unnested {
    const missing = wanted.filter((column) => !tagFor(input.tags, column));
    if (missing.length === 0) return input;
    const domain = this.domain([...input.tags.map(({ outer }) => outer), ...missing]);
    const plan = join('inner', input.plan, domain.plan, sameTags(input.tags, domain.tags));
    return { ...input, plan, tags: [...input.tags, ...domain.tags.slice(input.tags.length)] };
  }

  private filtered(input: Unnested, terms: readonly Expression[], used: readonly Column[]): Unnested {
    const missing = used.filter((column) => !tagFor(input.tags, column));
    const missingIds = idsOf(missing);
    const known = bindTags(input.tags);
    const rest = [...terms];
    const values: Projection[] = [];
    const tags = [...input.tags];
    for (const [at, term] of this.guard ? [] : terms.entries()) {
      const [outer, inner] = sidesOf(term, missingIds) ?? [];
      if (outer?.kind !== 'Column' || !inner || tagFor(tags, outer) || !isDeterministic(inner)) continue;
      const value = named(outer.name, substitute(inner, known));
      const strict = isCall(term, '=');
      values.push(value);
      tags.push({ outer, column: value.column, strict });
      rest[at] = strict ? isNotNull(inner) : TRUE;
    }
    const bound = values.length === missing.length;
    const source = bound ? { ...input, tags } : this.widen(input, used);
    const conditions = (bound ? rest : terms).map((term) => substitute(term, bindTags(source.tags)));
    if (!bound) return { ...source, plan: filter(source.plan, conditions) };
    // Terms that need no new tag go first, since they may guard the expressions that give one.
    const added = idsOf(values.map(({ column }) => column));
    const split = conditions.findIndex((term) => usesAny(term, added));
    const [before, after] = split < 0 ? [conditions, []] : [conditions.slice(0, split), conditions.slice(split)];
    return { ...source, plan: filter(extend(filter(input.plan, before), values), after) };
  }

  private groupedByTags(original: Aggregate): Unnested {
    const { plan: child, tags } = this.widen(this.unnest(original.child), this.outer.usedBy(original));
    const node = substituteIn(original, bindTags(tags)) as Aggregate;
    return { plan: { ...node, keys: [...node.keys, ...tagColumns(tags).map(passThrough)], child }, tags };
  }

  /** A global aggregate has a row for every outer value, even one for which its input has none. */
  private global(node: Aggregate, used: readonly Column[]): Unnested {
    const groups = this.grouped(node);
    const { plan: domain, tags } = this.domain(used);
    const results = node.aggregates.map(({ column }, at) => ({ column, expression: groups.results[at] }));
    const joined = join('left', domain, groups.plan, sameTags(tags, groups.tags));
    return { plan: project(joined, [...results, ...tagColumns(tags).map(passThrough)]), tags };
  }

  private limited({ child, limit, offset }: Limit): Unnested {
    const input = this.ordered(child);
    const numbered = numberRows(input.plan, tagColumns(input.tags), input.order ?? []);
    const bound = (test: string, count: number): Expression =>
      compare(test, numbered.calls[0].column, literal(Math.min(count, 2 ** 31 - 1), INT));
    const terms = [
      ...(offset > 0 ? [bound('>', offset)] : []),
      ...(limit === undefined ? [] : [bound('<=', offset + limit)]),
    ];
    return { ...input, plan: filter(numbered, terms) };
  }

  private joined(node: Join, used: readonly Column[]): Unnested {
    const { type } = node;
    let left = this.unnest(node.left);
    let right = this.unnest(node.right);
    if (type === 'inner') {
      const plan = join('inner', left.plan, right.plan, sameTags(left.tags, right.tags));
      const tags = [...left.tags, ...right.tags.filter(({ outer }) => !tagFor(left.tags, outer))];
      return this.filtered({ plan, tags }, conjunctsOf(node.condition), used);
    }
    // A side whose rows are kept without a match needs them once for each outer value.
    if (type !== 'right') left = this.widen(left, used);
    if (type === 'right' || type === 'full') right = this.widen(right, used);
    const { tags } = type === 'right' ? right : left;
    let terms = conjunctsOf(node.condition).map((term) => substitute(term, bindTags(tags)));
    const nullAware = node.nullAware && right.tags.length === 0;
    if (node.nullAware && !nullAware && isCall(terms[0], '=')) terms = [mightEqual(terms[0].args[0], terms[0].args[1])];
    const condition = conditionOf([...sameTags(left.tags, right.tags), ...terms]);
    const plan: Join = { ...node, nullAware, condition, left: left.plan, right: right.plan };
    if (type !== 'full') return { plan, tags };
    const merged = tags.map(({ outer, column }) =>
      named(outer.name, coalesce(asNullable(column), asNullable((tagFor(right.tags, outer) as Tag).column))),
    );
    return {
      plan: extend(plan, merged),
      tags: tags.map(({ outer }, at) => ({ outer, column: merged[at].column, strict: false })),
    };
  }

  private united(node: Union, used: readonly Column[]): Unnested {
    const branches = node.children.map((child) => this.widen(this.unnest(child), used));
    const tagsOf = (branch: Unnested): Tag[] => used.map((outer) => tagFor(branch.tags, outer) as Tag);
    const children = branches.map((branch, at) =>
      select(branch.plan, [...outputOf(node.children[at]), ...tagColumns(tagsOf(branch))]),
    );
    const tags = used.map((outer, at) => ({
      outer,
      column: asNullable(copyOf(outer)),
      strict: branches.every((branch) => tagsOf(branch)[at].strict),
    }));
    return { plan: { ...node, output: [...node.output, ...tagColumns(tags)], children }, tags };
  }
}

function expanded(node: Expand, inputTags: readonly Tag[]): Unnested {
  const tags = inputTags.map((tag) => ({ ...tag, column: copyOf(tag.column) }));
  const rows = node.rows.map((row) => [...row, ...tagColumns(inputTags)]);
  return { plan: { ...node, output: [...node.output, ...tagColumns(tags)], rows }, tags };
}
