/** A physical plan as a tree of named and described operators. Names are Spark's. */

import type { QueryContext } from '../../core/settings.js';
import { describeChain } from '../../functions/user/chain.js';
import { whyPinned } from '../../functions/user/user-function.js';
import type { Column } from '../../logical/expression.js';
import { columnsOf } from '../../logical/expressions.js';
import { type ExpressionPrinter, withPrinter } from '../../logical/print/index.js';
import type { Exchange, HashAggregate, Join, PhysicalPlan, ReusedExchange, Window } from '../../physical/plan.js';
import { childrenOf, expressionsOf, nodesOf, sharedExchanges } from '../../physical/plans.js';
import { userFunctionsOf } from '../../physical/user-code.js';
import { printable } from '../render/text.js';

export interface Operator {
  readonly node: PhysicalPlan;
  readonly name: string;
  readonly details: string;
  /** An exchange with several readers is listed once. */
  readonly children: readonly Operator[];
}

type Description = readonly [name: string, ...details: (string | false | undefined)[]];

export function describePlan(plan: PhysicalPlan, context: QueryContext): Operator {
  return withPrinter(context, (printer) => new Describer(plan, printer).operator(plan));
}

export const operatorsOf = (root: Operator): Operator[] => [root, ...root.children.flatMap(operatorsOf)];

export const labelOf = ({ name, details }: Pick<Operator, 'name' | 'details'>): string =>
  details ? `${name} ${details}` : name;

class Describer {
  /** Exchanges that have their place in the tree. */
  private readonly placed: Set<number>;
  private readonly shared: number[];
  /** The columns that some expression uses, which therefore need their names shown. */
  private readonly used = new Map<number, Column>();

  constructor(
    plan: PhysicalPlan,
    private readonly print: ExpressionPrinter,
  ) {
    const nodes = nodesOf(plan);
    const shared = sharedExchanges(plan);
    this.placed = new Set(nodes.flatMap(childrenOf).map(({ id }) => id));
    this.shared = nodes.map(({ id }) => id).filter((id) => shared.has(id));
    for (const expression of nodes.flatMap(expressionsOf)) columnsOf(expression, this.used);
  }

  operator(node: PhysicalPlan): Operator {
    let inputs = childrenOf(node);
    if (node.kind === 'ReusedExchange' && !this.placed.has(node.exchange.id)) {
      this.placed.add(node.exchange.id);
      inputs = [node.exchange];
    }
    const [name, ...details] = this.describe(node);
    const pinned = whyPinned(userFunctionsOf(node));
    if (pinned) details.push(`on the calling thread: ${printable(pinned)}`);
    const children = inputs.map((input) => this.operator(input));
    return { node, name, details: details.filter(Boolean).join(', '), children };
  }

  private describe(node: PhysicalPlan): Description {
    const { print } = this;
    switch (node.kind) {
      case 'LocalTableScan':
      case 'WorkingTableScan':
        return [node.kind, print.columns(node.output)];
      case 'Union':
        return [node.zipped ? 'ZipPartitions' : node.kind, print.columns(node.output)];
      case 'MapPartitions':
        return describeChain(node.chain);
      case 'FileScan': {
        const { source, filters, output } = node;
        const pushed = filters.length > 0 && `filters=[${print.scanFilters(filters, source)}]`;
        return [
          node.kind,
          `${source.format} ${print.columns(output)}`,
          pushed,
          `location=${printable(source.location)}`,
        ];
      }
      case 'InMemoryTableScan':
        return [node.kind, `${node.table.name ? `${printable(node.table.name)} ` : ''}${print.columns(node.output)}`];
      case 'Range':
        return [node.kind, `(${node.start}, ${node.end}, step=${node.step}) ${print.columns(node.output)}`];
      case 'Project':
        return [node.kind, `[${print.projections(node.projections)}]`];
      case 'Filter':
        return [node.kind, `(${print.expression(node.condition)})`];
      case 'RuntimeFilter':
        return [node.kind, `[${print.list(node.keys)}] in [${print.list(node.buildKeys)}]`];
      case 'HashAggregate':
        return this.aggregate(node);
      case 'Expand':
        return [
          node.kind,
          print.columns(node.output),
          `rows=[${node.rows.map((row) => `[${print.list(row)}]`).join(', ')}]`,
        ];
      case 'Generate':
        return [
          node.kind,
          `${node.name}(${print.list(node.args)}) ${print.columns(node.generated)}`,
          node.outer && 'outer',
        ];
      case 'Sample':
        return [node.kind, `fraction=${node.fraction}`];
      case 'Sort':
        return [node.kind, `[${print.sortKeys(node.keys)}]`];
      case 'TopK':
        return [
          `TakeOrderedAndProject${node.partial ? '(partial)' : ''}`,
          `limit=${node.limit}`,
          `orderBy=[${print.sortKeys(node.keys)}]`,
        ];
      case 'Limit':
        return [
          node.partial ? 'LocalLimit' : 'GlobalLimit',
          `${node.limit ?? 'all'}`,
          node.offset > 0 && `offset=${node.offset}`,
        ];
      case 'Window': {
        const calls = node.calls.map((call) => {
          const text = print.windowCall(call);
          return text.startsWith(`${print.column(call.column)} `) ? text : print.aliased(text, call.column);
        });
        return [node.kind, `[${calls.join(', ')}]`, ...this.windowKeys(node)];
      }
      case 'WindowGroupLimit':
        return [node.kind, `${node.rank}() <= ${node.limit}`, ...this.windowKeys(node)];
      case 'Join':
        return this.join(node);
      case 'Coalesce':
        return [node.kind, `${node.count}`];
      case 'Exchange':
        return [...this.exchange(node), this.tag(node)];
      case 'ReusedExchange':
        return this.reuse(node);
      case 'RecursiveUnion':
        return [node.kind, print.columns(node.output), node.limit !== undefined && `limit=${node.limit}`];
    }
  }

  private aggregate({ mode, keys, aggregates }: HashAggregate): Description {
    const { print } = this;
    const groups = print.projections(keys);
    const functions = aggregates.map((call) => {
      const text = print.aggregate(call);
      if (mode === 'partial') return `partial_${text}`;
      return this.used.has(call.column.id) ? print.aliased(text, call.column) : text;
    });
    return [`HashAggregate(${mode})`, `keys=[${groups}]`, `functions=[${functions.join(', ')}]`];
  }

  private windowKeys({ partitionBy, orderBy }: Pick<Window, 'partitionBy' | 'orderBy'>): (string | false)[] {
    return [
      partitionBy.length > 0 && `partitionBy=[${this.print.list(partitionBy)}]`,
      orderBy.length > 0 && `orderBy=[${this.print.sortKeys(orderBy)}]`,
    ];
  }

  private join({ strategy, type, build, keys, condition, mark, nullAware }: Join): Description {
    const { print } = this;
    const names =
      keys.length > 0 ? ['BroadcastHashJoin', 'ShuffledHashJoin'] : ['BroadcastNestedLoopJoin', 'NestedLoopJoin'];
    const pairs = keys.map(
      ({ left, right, nullSafe }) => `${print.expression(left)} ${nullSafe ? '<=>' : '='} ${print.expression(right)}`,
    );
    const isCross = type === 'inner' && keys.length === 0 && !condition;
    return [
      names[strategy === 'broadcast' ? 0 : 1],
      isCross ? 'cross' : `${nullAware ? 'null-aware ' : ''}${type}`,
      keys.length > 0 && `keys=[${pairs.join(', ')}]`,
      condition && `condition=(${print.expression(condition)})`,
      mark && `mark=${print.column(mark)}`,
      `build=${build}`,
    ];
  }

  private exchange({ partitioning }: Exchange): Description {
    switch (partitioning.kind) {
      case 'hash':
        return ['Exchange', `hashpartitioning(${this.print.list(partitioning.keys)}, ${partitioning.count})`];
      case 'range':
        return ['Exchange', `rangepartitioning(${this.print.sortKeys(partitioning.keys)}, ${partitioning.count})`];
      case 'direct':
        return [
          'Exchange',
          `shufflepartitionidpassthrough(${this.print.expression(partitioning.partition)}, ${partitioning.count})`,
        ];
      case 'roundRobin':
        return ['Exchange', `RoundRobinPartitioning(${partitioning.count})`];
      case 'single':
        return ['Exchange', 'SinglePartition'];
      case 'broadcast':
        return ['BroadcastExchange'];
      case 'materialize':
        return ['Materialize'];
    }
  }

  private reuse({ exchange, broadcast, output }: ReusedExchange): Description {
    const tag = this.tag(exchange);
    const becomesBroadcast = broadcast && exchange.partitioning.kind !== 'broadcast';
    if (becomesBroadcast && !tag) return ['BroadcastExchange'];
    return ['ReusedExchange', this.print.columns(output), becomesBroadcast && 'broadcast', tag];
  }

  private tag({ id }: Exchange): string | false {
    return this.shared.includes(id) && `id=${this.shared.indexOf(id) + 1}`;
  }
}
