/** `npx tsx bench/chart.ts RESULTS.json... > docs/performance.svg`: draws what `npm run bench -- --json` wrote. */
import { readFileSync } from 'node:fs';
import { type Comparison, ratioOf } from './harness.js';
import { geometricMean } from './timing.js';
import { WORKLOADS } from './workloads.js';

const [WIDTH, LABELS, ROW, TOP, MARGIN] = [940, 380, 34, 44, 24];
const TICKS = [0.1, 0.2, 0.5, 1, 2, 5];
const [LEAST, MOST] = [0.08, 6];
const [FASTER, SLOWER, INK] = ['#1a7f5a', '#c2481f', '#24292f'];

const xOf = (ratio: number): number => {
  const share = Math.log(Math.min(MOST, Math.max(LEAST, ratio)) / LEAST) / Math.log(MOST / LEAST);
  return Math.round(LABELS + share * (WIDTH - LABELS - MARGIN));
};

const text = (x: number, y: number, anchor: string, content: string | number): string =>
  `<text x="${x}" y="${y}" text-anchor="${anchor}">${content}</text>`;

function row(name: string, ratios: readonly number[], y: number): string[] {
  const mean = geometricMean(ratios);
  return [
    text(LABELS - 8, y + 4, 'end', `${WORKLOADS[name].title}: <tspan font-weight="bold">${mean.toFixed(2)}</tspan>`),
    ...ratios.map(
      (ratio) => `<circle cx="${xOf(ratio)}" cy="${y}" r="4" fill="${ratio > 1 ? SLOWER : FASTER}" opacity=".5"/>`,
    ),
    `<path d="M${xOf(mean)} ${y - 11}v22" stroke="${INK}" stroke-width="3"/>`,
  ];
}

const results = process.argv
  .slice(2)
  .flatMap((path) => Object.entries<Comparison[]>(JSON.parse(readFileSync(path, 'utf8'))));
const bottom = TOP + results.length * ROW;
const lines = [
  `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${bottom + 28}" font-family="sans-serif" font-size="12" fill="${INK}">`,
  '<rect width="100%" height="100%" fill="white"/>',
  text(
    WIDTH / 2,
    22,
    'middle',
    "Riffle's time over DuckDB's. A dot is a query, and a bar the geometric mean. Left of 1 is faster.",
  ),
  ...TICKS.flatMap((tick) => [
    `<path d="M${xOf(tick)} ${TOP}V${bottom}" stroke="${tick === 1 ? INK : '#d8dee4'}"/>`,
    text(xOf(tick), bottom + 16, 'middle', tick),
  ]),
  ...results.flatMap(([name, comparisons], at) => row(name, comparisons.map(ratioOf), TOP + (at + 0.5) * ROW)),
  '</svg>',
];
console.log(lines.join('\n'));
