/** The interactive loop. */
import { OutputClosed } from '../output/destination.js';
import type { Shell } from '../shell.js';
import { StatementSplitter } from '../statements.js';
import { colors, describeError, say } from '../terminal.js';
import { complete } from './complete.js';
import { Editor, INTERRUPTED } from './editor.js';
import { highlight } from './highlight.js';
import { History } from './history.js';

const PROMPT = 'riffle> ';
const CONTINUATION = '   ...> ';

/** What people type first in any prompt. */
const withDot = (line: string): string => line.replace(/^\s*(help|quit|exit)[\s;]*$/i, '.$1');

export async function repl(shell: Shell): Promise<void> {
  shell.timer = true;
  let splitter = new StatementSplitter();
  /** The lines of the statement so far, for the history. */
  let typed = '';
  let isCancelled = false;
  const history = new History();
  const editor = new Editor({
    history,
    complete: (before, after) => complete(shell.session, splitter.pending + before, after),
    highlight: colors.isColorSupported ? (line) => highlight(splitter.pending, line, colors) : undefined,
    onInterrupt() {
      isCancelled = true;
      shell.cancel();
    },
  });
  try {
    while (!shell.isDone) {
      if (!splitter.isMidway) splitter = new StatementSplitter();
      const line = await editor.readLine(colors.bold(splitter.isMidway ? CONTINUATION : PROMPT));
      if (line === undefined) {
        if (splitter.isMidway) say('The last statement had no semicolon, and was not run.');
        return;
      }
      if (line === INTERRUPTED) splitter = new StatementSplitter();
      else typed += `${line}\n`;
      const statements = line === INTERRUPTED ? [] : splitter.add(`${splitter.isMidway ? line : withDot(line)}\n`);
      if (!splitter.isMidway) {
        history.add(typed);
        typed = '';
      }
      isCancelled = false;
      try {
        // Each counts its lines from its own start.
        await shell.runAll(statements.map(({ text }) => ({ text, line: 1 })));
      } catch (error) {
        if (error instanceof OutputClosed) return;
        say(isCancelled ? 'Cancelled.' : describeError(error));
        if (isCancelled) splitter = new StatementSplitter();
      }
    }
  } finally {
    editor.close();
  }
}
