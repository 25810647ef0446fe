/** The profile page in headless Chromium: `chromium` on the PATH, or the program that CHROMIUM names. */
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, expect, test } from 'vitest';
import { sessionWith } from '../planner/setup.js';

const folder = mkdtempSync(join(tmpdir(), 'riffle-page-'));
afterAll(() => rmSync(folder, { recursive: true, force: true }));
const session = await sessionWith();

/** Runs in the browser. */
function measure(page: Document) {
  const all = (selector: string) => [...page.querySelectorAll<SVGGraphicsElement>(selector)];
  const boxes = all('.operator rect').map((box) => box.getBoundingClientRect());
  const overlap = (a: DOMRect, b: DOMRect) =>
    a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const overlapping = (rects: DOMRect[]) =>
    rects.filter((a, at) => rects.slice(0, at).some((b) => overlap(a, b))).length;
  return {
    names: all('.operator .name').map(({ textContent }) => textContent),
    overlapping: overlapping(boxes) + overlapping(all('.stage rect').map((frame) => frame.getBoundingClientRect())),
    overflowing: all('.operator text').filter((text) => text.getBBox().x + text.getBBox().width > 290).length,
    edges: all('.edge').map((edge) => [
      Number(edge.textContent?.replace(/\D/g, '')),
      Number(edge.getAttribute('stroke-width')),
    ]),
    stages: all('.stage').length,
    histograms: all('#partitions figure').length,
    tasks: all('.task').filter((task) => task.getBoundingClientRect().width > 0).length,
    foreign: all('script, img, link, iframe, [src], [href], [onerror]').length,
    text: page.querySelector('pre')?.textContent,
  };
}

/** The page holds no script, so another page shows it in a frame and measures it. */
function inBrowser(path: string): ReturnType<typeof measure> {
  const source = JSON.stringify(readFileSync(path, 'utf8')).replaceAll('<', '\\u003c');
  const host = join(folder, 'host.html');
  writeFileSync(
    host,
    `<meta charset="utf-8"><iframe width="1400" height="900"></iframe><output></output><script>
      const frame = document.querySelector('iframe');
      frame.contentDocument.write(${source});
      frame.contentDocument.close();
      document.querySelector('output').textContent = encodeURIComponent(JSON.stringify((${measure})(frame.contentDocument)));
    </script>`,
  );
  const quiet =
    '--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync';
  const flags = ['--headless', ...quiet.split(' '), `--user-data-dir=${join(folder, 'browser')}`, '--dump-dom'];
  if (process.getuid?.() === 0) flags.push('--no-sandbox');
  const dom = execFileSync(process.env.CHROMIUM ?? 'chromium', [...flags, pathToFileURL(host).href], {
    encoding: 'utf8',
    stdio: 'pipe',
  });
  return JSON.parse(decodeURIComponent(/<output>(.*?)<\/output>/.exec(dom)?.[1] ?? ''));
}

test("the page draws every stage, and users' text stays text", async () => {
  const markup = '</title></text></pre><img src=x><b id="&amp;">';
  const path = join(folder, 'profile.html');
  await session
    .sql(`
      SELECT \`${markup}\`, count(*) AS n
      FROM (SELECT id % 50 AS \`${markup}\` FROM range(30000)) JOIN range(40) ON \`${markup}\` = id
      GROUP BY ALL ORDER BY n`)
    .explainHtml(path);
  const page = inBrowser(path);
  expect(page.names).toEqual(expect.arrayContaining(['Range', 'BroadcastHashJoin', 'HashAggregate(final)', 'Sort']));
  expect(page).toMatchObject({ stages: 4, histograms: 2, overlapping: 0, overflowing: 0, foreign: 0 });
  expect(page.tasks).toBeGreaterThanOrEqual(4);
  expect(page.text).toContain(markup);
  const widths = page.edges.sort(([a], [b]) => a - b).map(([, width]) => width);
  expect(widths).toEqual(widths.toSorted((a, b) => a - b));
  expect(widths.at(-1)).toBeGreaterThan(widths[0] * 5);
});
