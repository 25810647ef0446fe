/**
 * Line editing, on `node:readline`. Input is handed to it a line at a time and only while a prompt is waiting, so that
 * a pasted script shows each result under its own statement, and Ctrl-C is heard while a query runs.
 */
import { createInterface, type Interface } from 'node:readline';
import { PassThrough } from 'node:stream';
import type { History } from './history.js';

export const INTERRUPTED = Symbol('Ctrl-C');

/** Undefined at the end of input. */
type Answer = string | typeof INTERRUPTED | undefined;

export type Completions = [candidates: string[], replaced: string];

export interface EditorOptions {
  readonly history: History;
  /** Takes the line before and after the cursor. */
  readonly complete: (before: string, after: string) => Promise<Completions>;
  /** Must keep the text's width. */
  readonly highlight?: (line: string) => string;
  /** Ctrl-C while no prompt is waiting. */
  readonly onInterrupt: () => void;
}

const CTRL_C = '\x03';
const SAVE_CURSOR = '\x1b7';
const RESTORE_CURSOR = '\x1b8';

export class Editor {
  private readonly output = process.stderr.isTTY || !process.stdout.isTTY ? process.stderr : process.stdout;
  private readonly input = Object.assign(new PassThrough(), {
    setRawMode: (raw: boolean) => process.stdin.setRawMode(raw),
  });
  private readonly readline: Interface;
  private readonly answers: Answer[] = [];
  private waiting?: (answer: Answer) => void;
  private typedAhead = '';
  private afterReturn = false;
  private isClosed = false;

  constructor(private readonly options: EditorOptions) {
    const { history } = options;
    this.readline = createInterface({
      input: this.input,
      output: this.output,
      terminal: true,
      history: history.entries,
      historySize: history.capacity,
      completer: (before: string, done: (error: null, completions: Completions) => void) => {
        void options.complete(before, this.readline.line.slice(before.length)).then((completions) => {
          done(null, completions);
          this.paint();
        });
      },
    });
    // Readline would remember lines; the history holds whole statements.
    this.readline.on('history', (lines) => history.showIn(lines));
    this.readline.on('line', (line) => this.answer(line));
    this.readline.on('SIGINT', () => this.dropLine());
    this.readline.on('SIGCONT', () => this.readline.prompt(true));
    this.readline.on('close', () => {
      this.isClosed = true;
      if (this.waiting) this.output.write('\n');
      this.answer(undefined);
    });
    this.input.prependListener('keypress', (text?: string) => {
      if (text === undefined || /\p{Cc}/u.test(text)) this.noteWrapping();
      if (text === '\r') this.paint();
    });
    process.stdin.setEncoding('utf8');
    process.stdin.on('data', (text: string) => this.receive(text));
    process.stdin.on('end', () => this.readline.close());
  }

  readLine(prompt: string): Promise<Answer> {
    if (this.answers.length > 0 || this.isClosed) return Promise.resolve(this.answers.shift());
    this.readline.setPrompt(prompt);
    this.readline.prompt();
    return new Promise((resolve) => {
      this.waiting = resolve;
      this.feed();
    });
  }

  close(): void {
    this.readline.close();
    process.stdin.destroy();
  }

  private answer(answer: Answer): void {
    const { waiting } = this;
    this.waiting = undefined;
    if (waiting) waiting(answer);
    else this.answers.push(answer);
  }

  private receive(text: string): void {
    this.typedAhead += (this.afterReturn ? text.replace(/^\n/, '') : text).replace(/\r?\n/g, '\r');
    this.afterReturn = text.endsWith('\r');
    if (this.waiting || !text.includes(CTRL_C)) {
      this.feed();
      return;
    }
    this.typedAhead = this.typedAhead.slice(this.typedAhead.lastIndexOf(CTRL_C) + 1);
    this.options.onInterrupt();
  }

  private feed(): void {
    if (!this.waiting || !this.typedAhead) return;
    const ends = ['\r', CTRL_C].map((key) => this.typedAhead.indexOf(key) + 1 || this.typedAhead.length);
    const piece = this.typedAhead.slice(0, Math.min(...ends));
    this.typedAhead = this.typedAhead.slice(piece.length);
    this.noteWrapping();
    this.input.write(piece);
    setImmediate(() => (this.typedAhead ? this.feed() : this.paint()));
  }

  /** Readline does not notice that pasted text wrapped, and would redraw the line from too far down. */
  private noteWrapping(): void {
    Object.assign(this.readline, { prevRows: this.readline.getCursorPos().rows });
  }

  /** Leaves the abandoned line on the screen, as a shell does. */
  private dropLine(): void {
    const { readline } = this;
    readline.write(null, { ctrl: true, name: 'e' });
    const { rows } = readline.getCursorPos();
    // Readline redraws from the first row of what it last wrote, so that many rows are left for it to climb.
    this.output.write(`^C${'\n'.repeat(rows + 1)}`);
    readline.write(null, { ctrl: true, name: 'u' });
    this.answer(INTERRUPTED);
  }

  /** Writes the line again in colour, over the plain text that readline wrote. */
  private paint(): void {
    const { readline, output } = this;
    const { highlight } = this.options;
    if (!highlight || !this.waiting || !readline.line) return;
    const { rows } = readline.getCursorPos();
    if (rows >= (output.rows || 24) - 1) return;
    const up = rows > 0 ? `\x1b[${rows}A` : '';
    output.write(`${SAVE_CURSOR}${up}\r${readline.getPrompt()}${highlight(readline.line)}${RESTORE_CURSOR}`);
  }
}
