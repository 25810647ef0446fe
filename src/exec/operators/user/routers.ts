/** The partition of a key, under a partitioner that the engine cannot compute. */
import type { Router } from '../../../functions/user/chain.js';
import { keyText } from '../../../functions/user/key-codec.js';
import { threadCopy } from '../../../functions/user/shared-value.js';
import { comparatorOf, guarded, wrongResult } from '../../../functions/user/user-function.js';

/** How many of the bounds come before the key. */
function rank<Key>(bounds: readonly Key[], key: Key, isBefore: (bound: Key, key: Key) => boolean): number {
  let low = 0;
  let high = bounds.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (isBefore(bounds[middle], key)) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function routerOf(router: Router): (key: unknown) => number {
  if (router.kind === 'custom') {
    const { count } = router;
    const choose = guarded(router.choose);
    return (key) => {
      const partition = choose(key, count) as number;
      if (Number.isInteger(partition) && partition >= 0 && partition < count) return partition;
      throw wrongResult(router.choose, `a whole number from 0 to ${count - 1}`, partition);
    };
  }
  const bounds = threadCopy(router.bounds) as unknown[];
  if (router.compare) {
    const compare = comparatorOf(router.compare, router.descending);
    const isBefore = (bound: unknown, key: unknown): boolean => compare(bound, key) < 0;
    return (key) => rank(bounds, key, isBefore);
  }
  const texts = bounds.map(keyText);
  const isBefore = (bound: string, key: string): boolean => (router.descending ? bound > key : bound < key);
  return (key) => rank(texts, keyText(key), isBefore);
}
