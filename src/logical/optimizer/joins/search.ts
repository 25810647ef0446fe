/** Finds the cheapest order of a join graph: among all bushy trees if it is small, greedily until it is. */
import { joinCost, type Size, sizeOfPlan } from './cost.js';
import { Groups, hasKeys, isHashable, type JoinGraph, type Link, shareOf } from './graph.js';

export interface JoinTree extends Size {
  readonly cost: number;
  /** A leaf has `input`; any other tree has `sides`, with a dependent input always second. */
  readonly input?: number;
  readonly sides?: readonly [JoinTree, JoinTree];
}

const MOST_FOR_EXHAUSTIVE = 10;

export const inputsIn = (tree: JoinTree): number[] =>
  tree.sides ? tree.sides.flatMap(inputsIn) : [tree.input as number];

export function findOrder(graph: JoinGraph): JoinTree {
  const search = new Search(graph);
  while (search.trees.length > MOST_FOR_EXHAUSTIVE) search.mergeBestPair();
  return search.exhaustive();
}

class Search {
  /** What is still to be joined. */
  trees: JoinTree[];
  /** For each input, the index of its tree. */
  private places: number[];

  constructor(private readonly graph: JoinGraph) {
    this.trees = graph.inputs.map(({ plan }, input) => ({ ...sizeOfPlan(plan), cost: 0, input }));
    this.places = graph.inputs.map((_, input) => input);
  }

  /** The trees that must be joined before this one may be, if it is a lone dependent input. */
  private requiredBy(tree: JoinTree): number[] | undefined {
    return this.graph.dependencies.get(tree.input ?? -1)?.requires.map((input) => this.places[input]);
  }

  private rowsOf(left: JoinTree, right: JoinTree, links: readonly Link[]): number {
    const growth = this.graph.dependencies.get(right.input ?? -1)?.growth ?? right.rows;
    return Math.max(1, left.rows * growth * shareOf(links));
  }

  private joined(left: JoinTree, right: JoinTree, rows: number, keyed: boolean): JoinTree {
    const via = this.graph.inputs[right.input ?? -1]?.via;
    const cost = left.cost + right.cost + joinCost(left, right, rows, via ? hasKeys(via) : keyed);
    const addsColumns = !via || via.type === 'left';
    return { rows, width: left.width + (addsColumns ? right.width : 0), cost, sides: [left, right] };
  }

  /** Joins the two linked trees that give the fewest rows, or else the two smallest. */
  mergeBestPair(): void {
    const { trees, places } = this;
    const count = trees.length;
    const candidates = new Map<number, Link[]>();
    for (const link of this.graph.links) {
      let first = count;
      let second = -1;
      for (const input of link.inputs) {
        first = Math.min(first, places[input]);
        second = Math.max(second, places[input]);
      }
      if (first === second || link.inputs.some((input) => places[input] !== first && places[input] !== second))
        continue;
      const links = candidates.get(first * count + second);
      if (links) links.push(link);
      else candidates.set(first * count + second, [link]);
    }
    let best: { tree: JoinTree; left: number; right: number } | undefined;
    const consider = (left: number, right: number): void => {
      const links = candidates.get(Math.min(left, right) * count + Math.max(left, right)) ?? [];
      const tree = this.joined(
        trees[left],
        trees[right],
        this.rowsOf(trees[left], trees[right], links),
        links.some(isHashable),
      );
      if (!best || tree.rows < best.tree.rows) best = { tree, left, right };
    };
    const required = trees.map((tree) => this.requiredBy(tree));
    for (const key of candidates.keys()) {
      const [left, right] = [Math.floor(key / count), key % count];
      if (!required[left] && !required[right]) consider(left, right);
    }
    for (const [right, places] of required.entries()) {
      if (places?.every((place) => place === places[0]) && !required[places[0]]) consider(places[0], right);
    }
    if (!best) consider(...(this.freeTreesBySize().slice(0, 2) as [number, number]));
    const { tree, left, right } = best as NonNullable<typeof best>;
    this.trees = trees.with(left, tree).toSpliced(right, 1);
    this.places = places.map((place) => (place === right ? left : place)).map((place) => place - Number(place > right));
  }

  private freeTreesBySize(): number[] {
    const free = [...this.trees.keys()].filter((at) => !this.requiredBy(this.trees[at]));
    return free.sort((first, second) => this.trees[first].rows - this.trees[second].rows);
  }

  /** For each tree, a mask of those that it may be joined to. Cross products appear only where nothing links. */
  private neighbours(): number[] {
    const masks = this.trees.map(() => 0);
    const connected = new Groups<number>();
    const connect = (first: number, second: number): void => {
      masks[first] |= 1 << second;
      masks[second] |= 1 << first;
    };
    for (const link of this.graph.links) {
      const [first, second, third] = new Set(link.inputs.map((input) => this.places[input]));
      if (second === undefined || third !== undefined) continue;
      connect(first, second);
      if (!this.requiredBy(this.trees[first]) && !this.requiredBy(this.trees[second])) connected.merge(first, second);
    }
    for (const [at, tree] of this.trees.entries()) for (const place of this.requiredBy(tree) ?? []) connect(at, place);
    const free = this.freeTreesBySize();
    const smallestOfEach = free.filter((at) => free.find((other) => connected.of(other) === connected.of(at)) === at);
    for (const first of smallestOfEach) for (const second of smallestOfEach) if (first < second) connect(first, second);
    return masks;
  }

  /** Dynamic programming over the connected sets of trees, each a bit mask. */
  exhaustive(): JoinTree {
    const { trees, places } = this;
    const maskOf = (indexes: readonly number[]): number => indexes.reduce((mask, index) => mask | (1 << index), 0);
    const links = this.graph.links.map((link) => ({ link, mask: maskOf(link.inputs.map((input) => places[input])) }));
    const keyMasks = links.filter(({ link }) => isHashable(link)).map(({ mask }) => mask);
    const neighbours = this.neighbours();
    const all = (1 << trees.length) - 1;
    const best: (JoinTree | undefined)[] = new Array(all + 1).fill(undefined);
    const required = new Int32Array(all + 1);
    const adjacent = new Int32Array(all + 1);
    for (const [at, tree] of trees.entries()) {
      best[1 << at] = tree;
      required[1 << at] = maskOf(this.requiredBy(tree) ?? []);
    }
    for (let set = 1; set <= all; set++) {
      const lowest = set & -set;
      adjacent[set] = adjacent[set ^ lowest] | neighbours[31 - Math.clz32(lowest)];
      if (set === lowest || (adjacent[set] & set) !== set) continue;
      let rows = 0;
      for (let part = (set - 1) & set; part > (set ^ part); part = (part - 1) & set) {
        if (!best[part] || !best[set ^ part] || !(adjacent[part] & (set ^ part))) continue;
        const first = required[set ^ part] ? part : set ^ part;
        const second = set ^ first;
        const left = best[first] as JoinTree;
        const right = best[second] as JoinTree;
        if (required[first] || (required[second] & first) !== required[second]) continue;
        const bound = best[set]?.cost ?? Infinity;
        if (left.cost + right.cost > bound) continue;
        const crosses = (mask: number): boolean =>
          (mask & set) === mask && (mask & first) !== 0 && (mask & second) !== 0;
        rows ||= this.rowsOf(
          left,
          right,
          links.filter(({ mask }) => crosses(mask)).map(({ link }) => link),
        );
        const tree = this.joined(left, right, rows, keyMasks.some(crosses));
        if (tree.cost < bound || !best[set]) best[set] = tree;
      }
    }
    return best[all] as JoinTree;
  }
}
