/** Runs statements and dot commands, for the REPL and for scripts alike. */
import { readFile } from 'node:fs/promises';
import type { DataFrame, Session } from '../api/index.js';
import { formatCount, formatDuration, openResult, type TableField, type TextRow } from '../api/tooling.js';
import { UsageError } from './arguments.js';
import { Destination, fileProblem, OutputClosed } from './output/destination.js';
import { type Format, formatterFor } from './output/formats.js';
import { ProgressBar } from './progress.js';
import { type Statement, StatementSplitter } from './statements.js';
import { colors, StatementError, say } from './terminal.js';

/** How much of a result is kept for `.chart`. */
const KEPT_ROWS = 5000;
const MOST_NESTED_SCRIPTS = 20;

export interface LastResult {
  readonly frame: DataFrame;
  readonly fields: readonly TableField[];
  /** The first of `rowCount`. */
  readonly rows: readonly TextRow[];
  readonly rowCount: number;
}

export interface WorkOptions {
  readonly signal: AbortSignal;
  readonly onProgress: (progress: { readonly fraction: number }) => void;
}

export class Shell {
  destination = Destination.standardOutput();
  /** Whether to report each result's row count and time. */
  timer = false;
  /** A longer table in a terminal is cut to its head and tail. */
  maxRows = 40;
  last?: LastResult;
  hasBegun = false;
  /** Set by `.quit`. */
  isDone = false;
  private work?: { readonly controller: AbortController; readonly bar: ProgressBar };
  private depth = 0;

  constructor(
    readonly session: Session,
    public format: Format,
  ) {}

  /** Stops what is running. False if nothing is, or it was told to stop before. */
  cancel(): boolean {
    if (!this.work || this.work.controller.signal.aborted) return false;
    this.work.controller.abort();
    return true;
  }

  /** Runs `action` under a progress bar, so that `cancel` can stop it. */
  async working<Result>(action: (options: WorkOptions) => Promise<Result>): Promise<Result> {
    const work = { controller: new AbortController(), bar: new ProgressBar() };
    this.work = work;
    const onProgress: WorkOptions['onProgress'] = ({ fraction }) => {
      work.bar.fraction = fraction;
    };
    try {
      return await action({ signal: work.controller.signal, onProgress });
    } finally {
      work.bar.stop();
      this.work = undefined;
    }
  }

  async runFile(path: string): Promise<void> {
    const text = await readFile(path, 'utf8').catch((error) => {
      throw new UsageError(`Cannot read ${path}: ${fileProblem(error)}.`);
    });
    if (this.depth >= MOST_NESTED_SCRIPTS) throw new UsageError(`${path} seems to read itself, with no end.`);
    this.depth++;
    try {
      await this.runScript([text], path);
    } finally {
      this.depth--;
    }
  }

  /** Stops at the first failure. */
  async runScript(pieces: Iterable<string> | AsyncIterable<string>, name?: string): Promise<void> {
    const splitter = new StatementSplitter();
    for await (const piece of pieces) {
      await this.runAll(splitter.add(piece), name);
      if (this.isDone) return;
    }
    await this.runAll(splitter.end(), name);
  }

  async runAll(statements: readonly Statement[], script?: string): Promise<void> {
    for (const statement of statements) {
      if (this.isDone) return;
      this.hasBegun = true;
      try {
        await (statement.text.startsWith('.') ? this.runCommand(statement.text) : this.runSql(statement.text));
      } catch (error) {
        const isPlaced = error instanceof OutputClosed || error instanceof StatementError;
        throw isPlaced ? error : new StatementError(error, statement, script);
      }
    }
  }

  private async runCommand(text: string): Promise<void> {
    const { runCommand } = await import('./commands/index.js');
    await runCommand(this, text);
  }

  private async runSql(sql: string): Promise<void> {
    const start = performance.now();
    const isPlan = /^explain\b/i.test(sql);
    const { result, notes } = await this.working(async (options) =>
      this.print(await this.session.execute(sql, undefined, options), options, isPlan),
    );
    if (result && !isPlan) this.last = result;
    const time = formatDuration(performance.now() - start);
    const count =
      result && !isPlan ? `${formatCount(result.rowCount)} ${result.rowCount === 1 ? 'row' : 'rows'}` : 'Done';
    const summary = `${count}${this.timer ? ` in ${time}` : ''}${notes.length > 0 ? ` (${notes.join('; ')})` : ''}`;
    if (this.timer || notes.length > 0) say(colors.dim(summary));
  }

  /** Prints what a dot command found, which does not become the last result. */
  async show(frame: DataFrame, options: WorkOptions): Promise<void> {
    const { notes } = await this.print(frame, options);
    if (notes.length > 0) say(colors.dim(`(${notes.join('; ')})`));
  }

  /** Streams the frame to the destination. A frame with no columns is the result of a command, and prints nothing. */
  private async print(
    frame: DataFrame,
    options: WorkOptions,
    isPlan = false,
  ): Promise<{ result?: LastResult; notes: string[] }> {
    const { fields, chunks } = await openResult(frame, options);
    if (fields.length === 0) return { notes: [] };
    const { destination, format, maxRows } = this;
    const formatter = formatterFor(isPlan && format === 'table' ? 'lines' : format, fields, { destination, maxRows });
    const write = async (text: string): Promise<void> => {
      if (text && destination.isStandardOutput) this.work?.bar.hide();
      await destination.write(text);
      options.signal.throwIfAborted();
    };
    const rows: TextRow[] = [];
    let rowCount = 0;
    for await (const chunk of chunks) {
      for (let row = 0; row < chunk.rowCount && rows.length < KEPT_ROWS; row++) rows.push(chunk.text(row));
      rowCount += chunk.rowCount;
      for (const text of formatter.add(chunk)) await write(text);
    }
    await write(formatter.end());
    return { result: { frame, fields, rows, rowCount }, notes: formatter.notes?.() ?? [] };
  }

  async close(): Promise<void> {
    await this.destination.close();
    await this.session.close();
  }
}
