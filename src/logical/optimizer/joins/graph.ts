/** A tree of joins taken apart: its inputs, and the conditions that link them. */
import { type ColumnEstimate, type Estimate, estimateExpression } from '../../estimates/columns.js';
import { selectivityOf } from '../../estimates/filters.js';
import { estimateOf } from '../../estimates/index.js';
import { estimateJoin, type KeyPair, keySelectivity } from '../../estimates/joins.js';
import { isDeterministic } from '../../evaluate.js';
import type { Expression } from '../../expression.js';
import { conjunctsOf } from '../../expressions.js';
import type { Join, LogicalPlan } from '../../plan.js';
import { outputOf } from '../../plans.js';
import { addUsedIds } from '../../trees.js';
import { isEquality, keyOf, mayFail } from '../tools/terms.js';

export interface Input {
  readonly plan: LogicalPlan;
  /** For the right side of a join that is not inner: that join. It may run once the inputs that it `requires` are in. */
  readonly via?: Join;
}

export interface Dependency {
  readonly requires: readonly number[];
  /** Rows out for each row in. */
  readonly growth: number;
}

export interface Member {
  readonly input: number;
  readonly expression: Expression;
}

/** Expressions that are all equal, so that any two of them may be a join's key. */
export interface Equivalence {
  readonly test: string;
  readonly members: readonly Member[];
}

/** What ties inputs together: a term, or all the equivalences that two inputs share. */
export interface Link {
  readonly inputs: readonly number[];
  /** The share of row combinations that pass. */
  readonly share: number;
  readonly term?: Expression;
  readonly keys: readonly { readonly equivalence: Equivalence; readonly share: number }[];
}

export interface JoinGraph {
  readonly inputs: readonly Input[];
  readonly dependencies: ReadonlyMap<number, Dependency>;
  readonly equivalences: readonly Equivalence[];
  /** Those with more keys come first. */
  readonly links: readonly Link[];
  /** Terms that wait for the last join, in their order, because they may fail. */
  readonly last: readonly Expression[];
}

/** A set of items that can be merged into groups. */
export class Groups<Item> {
  private readonly parents = new Map<Item, Item>();

  of(item: Item): Item {
    let root = item;
    while (this.parents.has(root)) root = this.parents.get(root) as Item;
    if (root !== item) this.parents.set(item, root);
    return root;
  }

  /** False if they were in one group already. */
  merge(first: Item, second: Item): boolean {
    const [one, other] = [this.of(first), this.of(second)];
    if (one !== other) this.parents.set(other, one);
    return one !== other;
  }
}

export function buildGraph(inputs: readonly Input[], terms: readonly Expression[]): JoinGraph {
  const owners = new Map<number, number>();
  const columns = new Map<number, ColumnEstimate>();
  for (const [index, { plan, via }] of inputs.entries()) {
    for (const { id } of outputOf(plan)) owners.set(id, index);
    for (const [id, column] of estimateOf(plan).columns) columns.set(id, column);
    if (via?.mark) owners.set(via.mark.id, index);
  }
  const inputsOf = (expression: Expression): number[] => [
    ...new Set([...addUsedIds(expression, new Set())].flatMap((id) => owners.get(id) ?? [])),
  ];
  const estimateFor = (indexes: readonly number[]): Estimate => ({
    rows: Math.max(1, ...indexes.map((index) => estimateOf(inputs[index].plan).rows)),
    columns,
  });

  const { linking, last } = splitTerms(terms, inputsOf);
  const pairs: (readonly [string, Member, Member])[] = [];
  const links: Link[] = [];
  for (const term of linking) {
    const sides = isEquality(term) ? term.args.map(inputsOf) : [];
    if (isEquality(term) && sides.every((side) => side.length === 1 && !inputs[side[0]].via)) {
      const [first, second] = term.args.map((expression, at) => ({ input: sides[at][0], expression }));
      pairs.push([term.name, first, second]);
    } else {
      const involved = inputsOf(term);
      links.push({ inputs: involved, share: selectivityOf(term, estimateFor(involved)), term, keys: [] });
    }
  }

  const dependencies = new Map<number, Dependency>();
  for (const [index, { plan, via }] of inputs.entries()) {
    if (!via?.condition) continue;
    const requires = inputsOf(via.condition).filter((input) => input !== index);
    const known = new Map(requires.flatMap((input) => [...estimateOf(inputs[input].plan).columns]));
    const left = { rows: estimateFor(requires).rows, columns: known };
    dependencies.set(index, { requires, growth: estimateJoin(via, left, estimateOf(plan)).rows / left.rows });
  }
  const equivalences = equivalencesOf(pairs);
  return { inputs, dependencies, equivalences, links: [...keyLinks(equivalences, inputs), ...links], last };
}

/** A term that may fail waits for the last join, unless it is an equality that spares a cross product. */
function splitTerms(
  terms: readonly Expression[],
  inputsOf: (term: Expression) => number[],
): { linking: Expression[]; last: Expression[] } {
  const isFree = (term: Expression): boolean => isDeterministic(term) && !mayFail(term) && inputsOf(term).length > 1;
  const linking = terms.filter(isFree);
  if (linking.length === terms.length) return { linking, last: [] };
  const joined = new Groups<number>();
  const joins = (term: Expression): boolean => {
    const [first, ...others] = isEquality(term) && isDeterministic(term) ? inputsOf(term) : [];
    return others.filter((other) => joined.merge(first, other)).length > 0;
  };
  linking.forEach(joins);
  const last: Expression[] = [];
  for (const term of terms) if (!isFree(term)) (joins(term) ? linking : last).push(term);
  return { linking, last };
}

function equivalencesOf(pairs: readonly (readonly [string, Member, Member])[]): Equivalence[] {
  const groups = new Groups<string>();
  const members = new Map<string, readonly [string, Member]>();
  for (const [test, ...sides] of pairs) {
    const [first, second] = sides.map(({ expression }) => test + keyOf(expression));
    members.set(first, [test, sides[0]]).set(second, [test, sides[1]]);
    groups.merge(first, second);
  }
  const found = new Map<string, { test: string; members: Member[] }>();
  for (const [key, [test, member]] of members) {
    const equivalence = found.get(groups.of(key)) ?? { test, members: [] };
    equivalence.members.push(member);
    found.set(groups.of(key), equivalence);
  }
  return [...found.values()];
}

function keyLinks(equivalences: readonly Equivalence[], inputs: readonly Input[]): Link[] {
  const byPair = new Map<number, { inputs: number[]; equivalences: Equivalence[]; pairs: KeyPair[] }>();
  for (const equivalence of equivalences) {
    const members = equivalence.members.toSorted((first, second) => first.input - second.input);
    const estimates = members.map(({ input, expression }) =>
      estimateExpression(expression, estimateOf(inputs[input].plan)),
    );
    for (const [at, { input: first }] of members.entries()) {
      for (let other = at + 1; other < members.length; other++) {
        const second = members[other].input;
        const entry = byPair.get(first * inputs.length + second) ?? {
          inputs: [first, second],
          equivalences: [],
          pairs: [],
        };
        if (first === second || entry.equivalences.includes(equivalence)) continue;
        entry.equivalences.push(equivalence);
        entry.pairs.push([estimates[at], estimates[other]]);
        byPair.set(first * inputs.length + second, entry);
      }
    }
  }
  const links = [...byPair.values()].map((entry) => ({
    inputs: entry.inputs,
    share: keySelectivity(entry.pairs),
    keys: entry.equivalences.map((equivalence, at) => ({ equivalence, share: keySelectivity([entry.pairs[at]]) })),
  }));
  return links.sort((first, second) => second.keys.length - first.keys.length || second.share - first.share);
}

/** The share of row pairs that pass the links between two sides. Each equivalence counts once. */
export function shareOf(links: readonly Link[]): number {
  if (links.length === 1) return links[0].share;
  const counted = new Set<Equivalence>();
  let share = 1;
  for (const link of links) {
    const fresh = link.keys.filter(({ equivalence }) => !counted.has(equivalence));
    share *= fresh.length === link.keys.length ? link.share : fresh.reduce((product, key) => product * key.share, 1);
    for (const { equivalence } of fresh) counted.add(equivalence);
  }
  return share;
}

export const isHashable = ({ term }: Link): boolean => !term || isEquality(term);

export const hasKeys = ({ condition }: Join): boolean => conjunctsOf(condition).some(isEquality);
