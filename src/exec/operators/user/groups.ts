/** Steps over sorted pairs, which see one key at a time. */
import { internalError } from '../../../core/errors.js';
import type { GroupOperation, PullOperation } from '../../../functions/user/chain.js';
import { sameKey } from '../../../functions/user/key-codec.js';
import { comparatorOf, guarded } from '../../../functions/user/user-function.js';
import { iterableFrom } from './narrow.js';
import { explaining } from './partitions.js';
import type { Pair, Stream } from './stream.js';

type Tagged = readonly [side: number, value: unknown];

interface Grouper<State, Value> {
  readonly open: (value: Value, key: unknown) => State;
  readonly add: (state: State, value: Value, key: unknown) => State;
  readonly close?: (state: State, key: unknown) => void;
}

/** Unless `close` says otherwise, each group gives `[key, state]`. */
function grouping<State, Value>(next: Stream, grouper: Grouper<State, Value>): Stream {
  const { open, add, close = (state, key) => next.push([key, state]) } = grouper;
  let isOpen = false;
  let key: unknown;
  let state: State;
  return {
    push(item) {
      const pair = item as Pair;
      if (isOpen && sameKey(key, pair[0])) {
        state = add(state, pair[1] as Value, key);
        return;
      }
      if (isOpen) close(state, key);
      isOpen = true;
      key = pair[0];
      state = open(pair[1] as Value, key);
    },
    end() {
      if (isOpen) close(state, key);
      next.end();
    },
  };
}

function append(list: unknown[], value: unknown): unknown[] {
  list.push(value);
  return list;
}

function cogrouper(sides: number): Grouper<unknown[][], Tagged> {
  const add = (lists: unknown[][], [side, value]: Tagged): unknown[][] => {
    lists[side].push(value);
    return lists;
  };
  return {
    open: (tagged) =>
      add(
        Array.from({ length: sides }, () => []),
        tagged,
      ),
    add,
  };
}

interface Matching {
  readonly rights: unknown[];
  sawLeft: boolean;
}

/** A key's right values come first and are held; its left values stream past them. */
function joiner(keepsLeft: boolean, keepsRight: boolean, { push }: Stream): Grouper<Matching, Tagged> {
  const add = (matching: Matching, [side, value]: Tagged, key: unknown): Matching => {
    if (side === 1) {
      if (matching.sawLeft) throw internalError("A sort did not keep a join's sides in order.");
      matching.rights.push(value);
      return matching;
    }
    matching.sawLeft = true;
    for (const right of matching.rights) push([key, [value, right]]);
    if (keepsLeft && matching.rights.length === 0) push([key, [value, null]]);
    return matching;
  };
  return {
    open: (tagged, key) => add({ rights: [], sawLeft: false }, tagged, key),
    add,
    close({ rights, sawLeft }, key) {
      if (keepsRight && !sawLeft) for (const right of rights) push([key, [null, right]]);
    },
  };
}

export function groupStream(step: GroupOperation, next: Stream): Stream {
  switch (step.kind) {
    case 'mergeGroups': {
      const merge = guarded(step.merge);
      return grouping(next, { open: (value) => value, add: (state, value) => merge(state, value) });
    }
    case 'group':
      return grouping(next, { open: (value) => [value], add: append });
    case 'cogroup':
      return grouping(next, cogrouper(step.sides));
    case 'join':
      return grouping(next, joiner(step.keepsLeft, step.keepsRight, next));
  }
}

const DONE: IteratorResult<unknown> = { done: true, value: undefined };

/** Hands each group's values to the user's function as they are read, and skips those that it leaves. */
export function* mapGroups(
  { apply, flat, group }: Extract<PullOperation, { kind: 'mapGroups' }>,
  items: Iterable<unknown>,
): Generator<unknown> {
  const call = guarded(apply);
  const compare = group && comparatorOf(group);
  const together = compare ? (left: unknown, right: unknown) => compare(left, right) === 0 : sameKey;
  const pairs = (items as Iterable<Pair>)[Symbol.iterator]();
  let ahead = pairs.next();
  while (!ahead.done) {
    const key = ahead.value[0];
    let inGroup = true;
    const values: IterableIterator<unknown> = {
      [Symbol.iterator]: () => values,
      next() {
        if (!inGroup) return DONE;
        const value = ahead.value[1];
        ahead = pairs.next();
        inGroup = !ahead.done && together(key, ahead.value[0]);
        return { done: false, value };
      },
    };
    const result = call(key, values);
    if (flat) yield* explaining(apply, iterableFrom(apply, result));
    else yield result;
    while (inGroup) values.next();
  }
}
