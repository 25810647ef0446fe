/** The items of a select list: stars, generators, and aliases that later items and clauses may use. */
import { quoteName, RiffleError } from '../../../core/errors.js';
import type { Expression } from '../../expression.js';
import type * as Syntax from '../../syntax/index.js';
import { withFields } from '../expressions/names.js';
import { resolveExpression } from '../expressions/resolve.js';
import { at, type NameSource, nameOf, type Resolved, type Scope } from '../expressions/scope.js';
import { expandStar } from '../expressions/stars.js';
import { sameName } from '../relation.js';
import { generatorOf, resolveGenerator } from './generators.js';
import type { Stages } from './stages.js';

export interface Item {
  readonly name: string;
  readonly qualifier?: readonly string[];
  readonly aliased: boolean;
  /** Whether it uses an earlier item by its alias. */
  readonly usesAlias: boolean;
  readonly span?: Syntax.Node['span'];
  /** As written. */
  readonly written: Expression;
  /** The same, or a column with its value once something else uses it. */
  expression: Expression;
}

export class SelectList {
  readonly items: Item[] = [];

  constructor(
    nodes: readonly Syntax.Expression[],
    private readonly scope: Scope,
    private readonly stages: Stages,
  ) {
    let usesAlias = false;
    const lateral = this.aliases('AMBIGUOUS_LATERAL_COLUMN_ALIAS', (item) => {
      usesAlias = true;
      return this.share(item);
    });
    for (const node of nodes) {
      usesAlias = false;
      for (const resolved of this.resolveItem(node, { ...scope, stages, lateral })) {
        const { expression, qualifier } = resolved;
        const aliased = node.kind === 'Alias';
        this.items.push({
          name: nameOf(resolved),
          qualifier,
          aliased,
          usesAlias,
          span: node.span,
          written: expression,
          expression,
        });
      }
    }
  }

  share(item: Item): Expression {
    item.expression = this.stages.bind(item.name, item.expression);
    return item.expression;
  }

  /** Finds the items so far by their aliases. Without a code for `ambiguity`, the first of several is taken. */
  aliases(ambiguity: string | undefined, use: (item: Item) => Expression): NameSource {
    return (name) => {
      const [first, ...fields] = name.parts;
      const found = this.items.filter((item) => (item.aliased || !item.qualifier) && sameName(item.name, first));
      if (found.length === 0) return undefined;
      if (found.length > 1 && ambiguity) {
        throw new RiffleError(ambiguity, `${found.length} items of the select list are named ${quoteName(first)}.`, {
          span: name.span,
        });
      }
      const text = (): string => `lateralAliasReference(${name.parts.at(-1)})`;
      return {
        ...withFields({ expression: use(found[0]), name: first, text }, fields, name, this.scope.environment),
        text,
      };
    };
  }

  private resolveItem(node: Syntax.Expression, scope: Scope): Resolved[] {
    if (node.kind === 'Star') return expandStar(node, scope);
    const call = node.kind === 'Alias' ? node.child : node;
    if (call.kind !== 'Call' || !generatorOf(call, scope.environment)) return [resolveExpression(node, scope)];
    const generate = at(call.span, () => resolveGenerator(call, node.kind === 'Alias' ? node.names : [], scope));
    this.stages.addGenerator(generate);
    return generate.generated.map((column) => ({ expression: column, text: () => column.name }));
  }
}
