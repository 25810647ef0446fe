/** The sizes of each exchange's partitions, and the tasks of each worker over time. */
import { formatCount, formatDuration } from '../../../core/quantities.js';
import type { QueryProfile } from '../../../physical/profile.js';
import { labelOf } from '../operators.js';
import { spreadOf } from '../plan-node.js';
import { html, type Markup } from './markup.js';
import type { Stage } from './stages.js';

const WIDTH = 520;
const BAR_HEIGHT = 56;
const LANE = 24;
const LABELS = 64;

export function histogram(
  { number, color, operators: [exchange] }: Stage,
  { metrics }: QueryProfile,
): Markup | undefined {
  const sizes = metrics.get(exchange.node.id)?.partitionRows ?? [];
  if (sizes.length === 0 || exchange.name !== 'Exchange') return undefined;
  const title = html`<b>Stage ${number}</b> ${labelOf(exchange)}<br>`;
  if (sizes.length === 1) {
    return html`<figure class="${color}"><figcaption>${title}rows: ${formatCount(sizes[0])}, in one partition</figcaption></figure>`;
  }
  const [least, median, most] = spreadOf(sizes);
  const step = Math.min(65, WIDTH / sizes.length);
  const bars = sizes.map((rows, at) => {
    const height = Math.max(rows > 0 ? 1 : 0, (rows / Math.max(1, most)) * BAR_HEIGHT);
    return html`<rect class="bar" x="${at * step}" y="${BAR_HEIGHT + 4 - height}" width="${step * 0.85}" height="${height}"><title>Partition ${at}: ${formatCount(rows)} rows</title></rect>`;
  });
  return html`<figure class="${color}"><figcaption>${title}
    rows: smallest ${formatCount(least)}, median ${formatCount(median)}, largest ${formatCount(most)}</figcaption>
    <svg role="img" aria-label="Rows in each partition" viewBox="0 0 ${WIDTH} ${BAR_HEIGHT + 6}">${bars}
    <line class="axis" x2="${WIDTH}" y1="${BAR_HEIGHT + 4.5}" y2="${BAR_HEIGHT + 4.5}"/></svg></figure>`;
}

export function timeline(stages: readonly Stage[], { milliseconds }: QueryProfile): Markup {
  const workers = [...new Set(stages.flatMap(({ tasks }) => tasks.map(({ worker }) => worker)))].sort((a, b) => a - b);
  const xOf = (time: number): number => LABELS + (time / Math.max(milliseconds, 0.001)) * (WIDTH - LABELS - 1);
  const bottom = workers.length * LANE;
  const ticks = [0, 0.25, 0.5, 0.75, 1].map((share) => {
    const x = xOf(share * milliseconds);
    const anchor = share === 1 ? 'end' : 'middle';
    return html`<line class="axis" x1="${x}" x2="${x}" y2="${bottom + 3}"/>
      <text x="${x}" y="${bottom + 16}" text-anchor="${anchor}">${share === 0 ? '0' : formatDuration(share * milliseconds)}</text>`;
  });
  const names = workers.map(
    (worker, lane) => html`<text y="${lane * LANE + 16}">${worker === 0 ? 'caller' : `worker ${worker}`}</text>`,
  );
  const tasks = stages.flatMap(({ number, color, tasks }) =>
    tasks.map(({ worker, start, end, attempts }) => {
      const hint = `Stage ${number}: ${formatDuration(end - start)}${attempts > 1 ? `, attempt ${attempts}` : ''}`;
      return html`<rect class="task ${color}${attempts > 1 && ' retried'}" x="${xOf(start)}" y="${workers.indexOf(worker) * LANE + 3}"
        width="${Math.max(1.5, xOf(end) - xOf(start))}" height="${LANE - 6}" rx="2"><title>${hint}</title></rect>`;
    }),
  );
  return html`<svg role="img" aria-label="Tasks by worker" viewBox="0 0 ${WIDTH} ${bottom + 20}">${ticks}${names}${tasks}</svg>`;
}
