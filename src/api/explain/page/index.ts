/** The profile page: one file, with no script and nothing to fetch. */
import { formatBytes, formatCount, formatDuration } from '../../../core/quantities.js';
import type { QueryProfile } from '../../../physical/profile.js';
import { adviceFor, decisionsOf } from '../advice.js';
import { type Operator, operatorsOf } from '../operators.js';
import { metricsOf, planNodeOf } from '../plan-node.js';
import { histogram, timeline } from './charts.js';
import { diagram } from './diagram.js';
import { html, type Markup } from './markup.js';
import { stagesOf } from './stages.js';
import { STYLE } from './style.js';

/** A wider diagram takes the page's whole width, below the other panels. */
const NARROW_PLAN = 900;

const section = (id: string, title: string, body: Markup): Markup =>
  html`<section id="${id}"><h2>${title}</h2>${body}</section>`;

const list = (id: string, title: string, items: readonly string[]): Markup | false =>
  items.length > 0 && section(id, title, html`<ul>${items.map((item) => html`<li>${item}</li>`)}</ul>`);

function totals(root: Operator, profile: QueryProfile): Markup {
  const operators = operatorsOf(root);
  const sum = (among: readonly Operator[], metric: 'bytes' | 'spilledBytes'): string =>
    formatBytes(among.reduce((total, operator) => total + (metricsOf(operator, profile)[metric] ?? 0), 0));
  const figures = [
    ['Time', formatDuration(profile.milliseconds)],
    ['Result rows', formatCount(metricsOf(root, profile).rows ?? 0)],
    [
      'Shuffled',
      sum(
        operators.filter(({ name }) => name === 'Exchange'),
        'bytes',
      ),
    ],
    ['Spilled', sum(operators, 'spilledBytes')],
    ['Peak memory', formatBytes(profile.peakMemoryBytes)],
  ];
  return html`<dl>${figures.map(([name, value]) => html`<div><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>`;
}

export function renderPage(root: Operator, profile: QueryProfile): string {
  const stages = stagesOf(root, profile);
  const histograms = stages.flatMap((stage) => histogram(stage, profile) ?? []);
  const { picture, width } = diagram(stages, profile);
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Riffle query profile</title>
<style>${STYLE}</style>
</head>
<body>
<header><h1>Query profile</h1>${totals(root, profile)}</header>
<main class="${width > NARROW_PLAN && 'wide'}">
${section('plan', 'Plan, with the rows that each operator gave', picture)}
<div>
${list('advice', 'Advice', adviceFor(root, profile))}
${section('tasks', 'Tasks by worker', timeline(stages, profile))}
${histograms.length > 0 && section('partitions', 'Partition sizes', html`${histograms}`)}
${list('decisions', 'Decided from real sizes', decisionsOf(root, profile))}
</div>
</main>
${section('text', 'The plan as text', html`<pre>${String(planNodeOf(root, profile))}</pre>`)}
</body>
</html>
`.source;
}
