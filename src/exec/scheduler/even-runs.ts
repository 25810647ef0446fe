/** Divides items, in order, into at most `parts` runs of about equal weight. There is always one run, if only an empty one. */
export function evenRuns<Item>(items: readonly Item[], weigh: (item: Item) => number, parts: number): Item[][] {
  // The small addend spreads items that weigh nothing.
  const weights = items.map((item) => weigh(item) + 1e-6);
  let remaining = weights.reduce((sum, weight) => sum + weight, 0);
  const runs: Item[][] = [[]];
  let filled = 0;
  for (const [index, item] of items.entries()) {
    const runsLeft = parts - runs.length + 1;
    if (filled > 0 && runsLeft > 1 && filled + weights[index] / 2 > remaining / runsLeft) {
      runs.push([]);
      remaining -= filled;
      filled = 0;
    }
    runs[runs.length - 1].push(item);
    filled += weights[index];
  }
  return runs;
}
