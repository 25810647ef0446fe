// Order statistics of signed 64-bit words.

/** Moves the words below `bound`, or at it too, to the front, with no branch. Gives the address after them. */
function partition(start: usize, end: usize, bound: i64, inclusive: bool): usize {
  let front = start;
  for (let place = start; place < end; place += 8) {
    const word = load<i64>(place);
    store<i64>(place, load<i64>(front));
    store<i64>(front, word);
    front += usize(inclusive ? word <= bound : word < bound) << 3;
  }
  return front;
}

/** The word of a rank. It is left at that position, with none greater before it and none less after. */
export function selectWord(words: usize, count: u32, rank: u32): i64 {
  const wanted = words + (rank << 3);
  let start = words;
  let end = words + (count << 3);
  let noise = count;
  while (end - start > 8) {
    noise = noise * 1664525 + 1013904223;
    const pivot = load<i64>(start + (usize((u64(noise) * u64((end - start) >> 3)) >> 32) << 3));
    const less = inline.always(partition(start, end, pivot, false));
    if (wanted < less) end = less;
    else if (less > start) start = less;
    else {
      // The pivot is the least, and may have many equals.
      start = inline.always(partition(start, end, pivot, true));
      if (wanted < start) break;
    }
  }
  return load<i64>(wanted);
}

export function leastWord(words: usize, count: u32): i64 {
  let least = i64.MAX_VALUE;
  for (let index: u32 = 0; index < count; index++) least = min(least, load<i64>(words + (index << 3)));
  return least;
}
