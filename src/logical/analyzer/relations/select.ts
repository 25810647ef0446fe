/** A select list with its GROUP BY, HAVING and DISTINCT. */

import { quoteName, RiffleError } from '../../../core/errors.js';
import { containsType } from '../../../core/types.js';
import type { Expression } from '../../expression.js';
import { columnsOf, someExpression } from '../../expressions.js';
import { columnsUsedBy } from '../../free-columns.js';
import type * as Syntax from '../../syntax/index.js';
import { outputIds } from '../../trees.js';
import type { Environment } from '../environment.js';
import { Aggregation } from '../expressions/aggregates.js';
import { matchColumn } from '../expressions/names.js';
import { checkAggregatedItem } from '../expressions/portability.js';
import { isAll, ordinalOf, resolveExpression } from '../expressions/resolve.js';
import { at, type NameSource, nameOf, quietly, type Scope, scopeOf } from '../expressions/scope.js';
import { expandStar } from '../expressions/stars.js';
import { asExpression, type NamedExpression, projectRelation, type Relation, sameName } from '../relation.js';
import { resolveCondition } from './clauses.js';
import { Grouping } from './grouping.js';
import { resolveRelation } from './resolve.js';
import { type Item, SelectList } from './select-list.js';
import { distinct } from './set-operations.js';
import { Stages } from './stages.js';
import { withTimeWindow } from './time-windows.js';
import { ONE_ROW } from './values.js';

export function resolveSelect(node: Syntax.Select, environment: Environment): Relation {
  const below = node.form === 'pipe' ? { ...environment, windows: undefined } : environment;
  const input = node.child ? resolveRelation(node.child, below) : { plan: ONE_ROW, columns: [] };
  const selected = new Selection(...withTimeWindow(node, input, environment), environment).relation();
  return node.distinct ? distinct(selected) : selected;
}

class Selection {
  private readonly stages = new Stages();
  private readonly aggregation: Aggregation;
  private readonly scope: Scope;
  private readonly list: SelectList;

  constructor(
    private readonly node: Syntax.Select,
    private readonly input: Relation,
    environment: Environment,
  ) {
    const piped = node.form === 'pipe';
    const scope = scopeOf(input, environment, piped ? 'a pipe operator' : 'a select list');
    this.aggregation = new Aggregation(scope.sources[0]);
    this.scope = piped ? scope : { ...scope, aggregation: this.aggregation };
    this.list = new SelectList(node.items, this.scope, this.stages);
  }

  relation(): Relation {
    const { node, input, stages, aggregation, list } = this;
    if (!node.groupBy && !node.having && aggregation.isEmpty) {
      const relation = projectRelation(
        stages.build(input.plan, (expression) => expression),
        list.items,
      );
      return {
        ...relation,
        hidden: node.form === 'pipe' && node.items[0]?.kind === 'Star' ? input.hidden : undefined,
        beneath: input,
      };
    }
    if (node.form === 'aggregate' && node.groupBy?.ordinals) this.checkPipedItems();
    const keys = node.groupBy ? this.resolveKeys(node.groupBy) : [];
    const grouping = new Grouping(
      input.plan,
      aggregation,
      keys,
      node.groupBy?.sets,
      this.scope.environment.analysis.context,
    );
    for (const { span, written } of list.items)
      at(span, () => checkAggregatedItem(grouping.rewrite(written), this.scope.environment));
    const having = node.having && this.resolveHaving(node.having, grouping);
    const items = list.items.map((item) => ({ ...item, expression: grouping.rewrite(item.expression) }));
    const leading =
      node.form === 'aggregate' ? keys.map((key) => ({ ...key, expression: grouping.rewrite(key.expression) })) : [];
    const plan = stages.build(grouping.plan(), grouping.rewrite, having);
    return { ...projectRelation(plan, [...leading, ...items]), beneath: input, grouping };
  }

  private readonly aggregates = (expression: Expression): boolean =>
    someExpression(expression, (part) => part.kind === 'Column' && this.aggregation.owns(part));

  /** `|> AGGREGATE` gives its keys by itself, so each item must aggregate. */
  private checkPipedItems(): void {
    for (const { name, written, span } of this.list.items) {
      if (this.stages.dependencies(written).has('Window')) {
        const reason = 'AGGREGATE takes no window function. Compute it with |> EXTEND.';
        throw new RiffleError('UNSUPPORTED_FEATURE.PIPE_OPERATOR_AGGREGATE_UNSUPPORTED_CASE', reason, { span });
      }
      if (this.aggregates(written)) continue;
      const reason = `${quoteName(name)} holds no aggregate. AGGREGATE gives the keys of its GROUP BY by itself.`;
      throw new RiffleError('PIPE_OPERATOR_AGGREGATE_EXPRESSION_CONTAINS_NO_AGGREGATE_FUNCTION', reason, { span });
    }
  }

  private resolveKeys({ keys, ordinals, sets }: Syntax.GroupBy): NamedExpression[] {
    const [first] = keys;
    const visible = this.node.form !== 'aggregate';
    const named = (name: Syntax.Name): boolean =>
      matchColumn(name, this.input) !== undefined || this.list.items.some((item) => sameName(item.name, 'all'));
    if (visible && !sets && keys.length === 1 && isAll(first) && !named(first)) return this.allKeys();
    const aliases = this.list.aliases(undefined, (item) => this.asKey(item, 'GROUP_BY_AGGREGATE'));
    const scope: Scope = {
      ...scopeOf(this.input, this.scope.environment, 'GROUP BY'),
      lateral: visible ? aliases : undefined,
    };
    return keys.flatMap((key) =>
      at(key.span, () => {
        const position = ordinals ? ordinalOf(key) : undefined;
        if (position !== undefined) return [this.keyAt(position)];
        const resolved = key.kind === 'Star' ? expandStar(key, scope) : [resolveExpression(key, scope)];
        return resolved.map((item) => ({
          name: nameOf(item),
          qualifier: item.qualifier,
          expression: groupable(item.expression),
        }));
      }),
    );
  }

  private keyAt(position: number): NamedExpression {
    const piped = this.node.form === 'aggregate';
    if (!piped && this.node.items.some(({ kind }) => kind === 'Star')) {
      throw new RiffleError('STAR_GROUP_BY_POS', 'GROUP BY cannot count positions in a select list that has *.');
    }
    const count = piped ? this.input.columns.length : this.list.items.length;
    if (position < 1 || position > count) {
      throw new RiffleError('GROUP_BY_POS_OUT_OF_RANGE', `GROUP BY ${position} is not between 1 and ${count}.`);
    }
    if (piped) return asExpression(this.input.columns[position - 1]);
    const item = this.list.items[position - 1];
    return { name: item.name, expression: this.asKey(item, 'GROUP_BY_POS_AGGREGATE') };
  }

  private asKey({ name, written, usesAlias }: Item, code: string): Expression {
    if (this.aggregates(written)) throw new RiffleError(code, `GROUP BY cannot use the aggregate ${name}.`);
    const needs = this.stages.dependencies(written);
    if (needs.size === 0 && !usesAlias) return groupable(written);
    if (needs.has('Window') || needs.has('Generate')) {
      throw new RiffleError(
        'UNSUPPORTED_EXPR_FOR_OPERATOR',
        `GROUP BY comes before window functions and generators, so it cannot use ${name}.`,
      );
    }
    throw new RiffleError(
      'UNSUPPORTED_FEATURE.LATERAL_COLUMN_ALIAS_IN_GROUP_BY',
      `GROUP BY cannot use ${name}, which uses another alias.`,
    );
  }

  private allKeys(): NamedExpression[] {
    const { items } = this.list;
    const plain = items.filter(({ written }) => {
      const needs = this.stages.dependencies(written);
      return !this.aggregates(written) && !needs.has('Window') && !needs.has('Generate');
    });
    const ids = outputIds(this.input.plan);
    if (
      plain.length === 0 &&
      items.some(({ written }) => [...columnsUsedBy(written).keys()].some((id) => ids.has(id)))
    ) {
      throw new RiffleError(
        'UNRESOLVED_ALL_IN_GROUP_BY',
        'GROUP BY ALL finds no item without an aggregate. List the keys.',
      );
    }
    return plain.map((item) => ({ name: item.name, expression: this.asKey(item, 'GROUP_BY_AGGREGATE') }));
  }

  /** A grouped column comes before an alias of the same name. */
  private resolveHaving(condition: Syntax.Expression, grouping: Grouping): Expression {
    const { input } = this.aggregation;
    const grouped: NameSource = (name) => {
      const found = quietly(() => input(name));
      const isGrouped = (expression: Expression): boolean =>
        grouping.isKey(expression) || [...columnsOf(expression).values()].every((column) => grouping.isKey(column));
      return found && isGrouped(found.expression) ? found : undefined;
    };
    const aliases = this.list.aliases('AMBIGUOUS_REFERENCE', (item) => this.list.share(item));
    const scope: Scope = { ...this.scope, clause: 'HAVING', sources: [grouped, aliases, input] };
    const resolved = resolveCondition(condition, scope);
    return at(condition.span, () => grouping.rewriteAfterwards(resolved));
  }
}

function groupable(expression: Expression): Expression {
  if (!containsType(expression.type, ({ kind }) => kind === 'interval') || expression.type.kind === 'interval')
    return expression;
  throw new RiffleError(
    'GROUP_EXPRESSION_TYPE_IS_NOT_ORDERABLE',
    'A value that holds a mixed interval cannot be a key.',
  );
}
