import { Markup } from './markup.js';

export const STAGE_COLORS = ['#3b7dd8', '#e08a1e', '#2f9e6e', '#b455c9', '#d9534f', '#1ca3b8', '#8a8f2a', '#7a6ff0'];

export const STYLE = new Markup(`
:root { color-scheme: light dark; --page: #f6f7f9; --card: #fff; --ink: #1c2330; --soft: #5d6778; --line: #d8dce3; }
@media (prefers-color-scheme: dark) {
  :root { --page: #14171c; --card: #1e232b; --ink: #e6e9ef; --soft: #9aa4b5; --line: #39414e; }
}
${STAGE_COLORS.map((color, at) => `.c${at} { --stage: ${color}; }`).join('\n')}
* { box-sizing: border-box; }
body { margin: 0 auto; max-width: 1500px; padding: 24px; background: var(--page); color: var(--ink);
  font: 14px/1.45 system-ui, sans-serif; }
header { display: flex; flex-wrap: wrap; gap: 12px 40px; align-items: end; margin-bottom: 18px; }
h1 { margin: 0 auto 0 0; font-size: 22px; }
h2 { margin: 0 0 10px; font-size: 15px; }
dl { display: flex; flex-wrap: wrap; gap: 8px 32px; margin: 0; }
dt { color: var(--soft); font-size: 12px; }
dd { margin: 0; font-size: 19px; font-weight: 600; }
main { display: grid; grid-template-columns: minmax(0, 3fr) minmax(0, 2fr); gap: 0 16px; align-items: start; }
main.wide { display: flex; flex-direction: column-reverse; align-items: stretch; }
main.wide > div { display: grid; grid-template-columns: repeat(auto-fit, minmax(340px, 1fr)); gap: 0 16px; }
@media (max-width: 900px) { main { grid-template-columns: minmax(0, 1fr); } }
section { margin-bottom: 16px; padding: 16px; background: var(--card); border: 1px solid var(--line); border-radius: 8px;
  overflow-x: auto; }
ul { margin: 0; padding-left: 18px; overflow-wrap: anywhere; }
li + li { margin-top: 6px; }
pre { margin: 0; font-size: 12px; }
figure { margin: 0; }
figure + figure { margin-top: 14px; }
figcaption { font-size: 12px; color: var(--soft); overflow-wrap: anywhere; }
figcaption b { color: var(--stage); }
svg { display: block; margin: 0 auto; }
main > div svg { max-width: 620px; }
text { fill: var(--soft); font-size: 11px; }
.stage rect { fill: var(--stage); fill-opacity: .08; stroke: var(--stage); stroke-opacity: .5; }
.stage text { fill: var(--stage); font-weight: 600; }
.operator rect { fill: var(--card); stroke: var(--stage); }
.operator.exchange rect { stroke-width: 2.5; }
.operator .name { fill: var(--ink); font-size: 12.5px; font-weight: 600; }
.operator .details { font-family: ui-monospace, monospace; font-size: 10.5px; }
.edge { fill: none; stroke: var(--soft); stroke-opacity: .4; }
.edge.reuse { stroke-dasharray: 6 4; }
.bar, .task { fill: var(--stage); }
.task { stroke: var(--card); stroke-width: .5; }
.task.retried { stroke: var(--ink); stroke-width: 1.5; }
.axis { stroke: var(--line); }
`);
