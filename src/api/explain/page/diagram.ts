/** The plan as a diagram. Rows flow downwards, along edges as thick as they are many. */
import { basename } from 'node:path';
import dagre from '@dagrejs/dagre';
import { formatBytes, formatCount, formatDuration } from '../../../core/quantities.js';
import type { QueryProfile } from '../../../physical/profile.js';
import { clip, printable } from '../../render/text.js';
import { labelOf, type Operator } from '../operators.js';
import { describeMetrics, metricsOf } from '../plan-node.js';
import { html, type Markup } from './markup.js';
import type { Stage } from './stages.js';

const BOX = { width: 290, height: 42 };
const DETAIL_CHARACTERS = 42;
const THICKEST = 26;

interface Point {
  readonly x: number;
  readonly y: number;
}
type Placed = Point & typeof BOX;

interface Flow {
  readonly from: number;
  readonly to: number;
  readonly reuse: boolean;
}

function flowsInto({ node, children }: Operator): Flow[] {
  if (node.kind === 'ReusedExchange') return [{ from: node.exchange.id, to: node.id, reuse: children.length === 0 }];
  return children.map((child) => ({ from: child.node.id, to: node.id, reuse: false }));
}

export function diagram(stages: readonly Stage[], profile: QueryProfile): { picture: Markup; width: number } {
  const graph = new dagre.graphlib.Graph({ compound: true });
  graph.setGraph({ rankdir: 'TB', align: 'UL', nodesep: 16, edgesep: 8, ranksep: 18, marginx: 4, marginy: 4 });
  const flows = stages.flatMap(({ operators }) => operators.flatMap(flowsInto));
  for (const { number, operators } of stages) {
    graph.setNode(`stage ${number}`, {});
    for (const { node } of operators) {
      graph.setNode(`${node.id}`, { ...BOX });
      graph.setParent(`${node.id}`, `stage ${number}`);
    }
  }
  for (const { from, to } of flows) graph.setEdge(`${from}`, `${to}`, {});
  dagre.layout(graph);

  const placeOf = (id: number): Placed => graph.node(`${id}`) as Placed;
  const rowsOf = (id: number): number => profile.metrics.get(id)?.rows ?? 0;
  const most = Math.max(1, ...flows.map(({ from }) => rowsOf(from)));
  const edges = flows.map(({ from, to, reuse }) => {
    const [start, end] = [placeOf(from), placeOf(to)];
    const [top, bottom] = [start.y + BOX.height / 2, end.y - BOX.height / 2];
    const entry = end.x + Math.max(-BOX.width / 3, Math.min(BOX.width / 3, start.x - end.x));
    const middle = (top + bottom) / 2;
    const width = 1 + (THICKEST - 1) * Math.sqrt(rowsOf(from) / most);
    return html`<path class="edge${reuse && ' reuse'}" stroke-width="${width}"
      d="M${start.x} ${top} C${start.x} ${middle} ${entry} ${middle} ${entry} ${bottom}"><title>${formatCount(rowsOf(from))} rows</title></path>`;
  });
  const frames = stages.map((stage) =>
    frame(
      stage,
      stage.operators.map(({ node }) => placeOf(node.id)),
    ),
  );
  const boxes = stages.flatMap(({ operators, color }) =>
    operators.map((operator) => box(operator, placeOf(operator.node.id), color, profile)),
  );
  const { width = 0, height = 0 } = graph.graph();
  // A wide plan shrinks to fit, but only as far as it stays legible.
  const picture = html`<svg role="img" aria-label="The plan" viewBox="0 -14 ${width} ${height + 14}"
    style="width: clamp(${width * 0.65}px, 100%, ${width}px)">${frames}${edges}${boxes}</svg>`;
  return { picture, width };
}

function frame({ number, color, tasks, milliseconds }: Stage, places: readonly Point[]): Markup {
  const [xs, ys] = [places.map(({ x }) => x), places.map(({ y }) => y)];
  const [left, top] = [Math.min(...xs) - BOX.width / 2 - 10, Math.min(...ys) - BOX.height / 2 - 22];
  const [right, bottom] = [Math.max(...xs) + BOX.width / 2 + 10, Math.max(...ys) + BOX.height / 2 + 8];
  return html`<g class="stage ${color}"><rect x="${left}" y="${top}" width="${right - left}" height="${bottom - top}" rx="8"/>
    <text x="${left + 10}" y="${top + 15}">Stage ${number}</text>
    <text x="${right - 10}" y="${top + 15}" text-anchor="end">${tasks.length} ${tasks.length === 1 ? 'task' : 'tasks'}, ${formatDuration(milliseconds)}</text></g>`;
}

/** A file's name tells scans apart better than their columns do. */
const summaryOf = ({ node, details }: Operator): string =>
  node.kind === 'FileScan' ? details.replace(/^\w+/, () => printable(basename(node.source.location))) : details;

function box(operator: Operator, { x, y }: Point, color: string, profile: QueryProfile): Markup {
  const metrics = metricsOf(operator, profile);
  const { rows = 0, bytes, spilledBytes, decisions = [] } = metrics;
  const sizes = [bytes !== undefined && formatBytes(bytes), spilledBytes && `${formatBytes(spilledBytes)} spilled`];
  const figure = [formatCount(rows), ...sizes.filter(Boolean)].join(' · ');
  const hint = [labelOf(operator), describeMetrics(metrics).join(', '), ...decisions].join('\n');
  return html`<g class="operator ${color}${operator.node.kind === 'Exchange' && ' exchange'}"
    transform="translate(${x - BOX.width / 2} ${y - BOX.height / 2})"><title>${hint}</title>
    <rect width="${BOX.width}" height="${BOX.height}" rx="5"/>
    <text class="name" x="9" y="17">${operator.name}</text>
    <text x="${BOX.width - 9}" y="17" text-anchor="end">${figure}</text>
    <text class="details" x="9" y="33">${clip(summaryOf(operator), DETAIL_CHARACTERS)}</text></g>`;
}
