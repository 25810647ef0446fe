/** Where results go: standard output, or a file. */
import { open } from 'node:fs/promises';
import type { Writable } from 'node:stream';
import { getSystemErrorMap } from 'node:util';
import { UsageError } from '../arguments.js';
import { hasColors } from '../terminal.js';

/** The reader of a pipe has had enough, as `head` does. */
export class OutputClosed extends Error {}

/** Such as `no such file or directory`. */
export function fileProblem(error: NodeJS.ErrnoException): string {
  return getSystemErrorMap().get(error.errno ?? 0)?.[1] ?? error.message;
}

export class Destination {
  private constructor(
    private readonly stream: Writable,
    private readonly path?: string,
  ) {
    // Each write reports its own failure.
    if (stream.listenerCount('error') === 0) stream.on('error', () => undefined);
  }

  static standardOutput(): Destination {
    return new Destination(process.stdout);
  }

  static async file(path: string): Promise<Destination> {
    const file = await open(path, 'w').catch((error) => {
      throw new UsageError(`Cannot write ${path}: ${fileProblem(error)}.`);
    });
    return new Destination(file.createWriteStream(), path);
  }

  get isStandardOutput(): boolean {
    return this.path === undefined;
  }

  get isTerminal(): boolean {
    return this.isStandardOutput && process.stdout.isTTY === true;
  }

  get hasColors(): boolean {
    return this.isTerminal && hasColors(process.stdout);
  }

  /** In cells, for what has to choose one. */
  get width(): number {
    return (this.isTerminal && process.stdout.columns) || 80;
  }

  /** Settles once the text is taken, so that a slow reader slows the query. */
  async write(text: string): Promise<void> {
    if (!text) return;
    const error = await new Promise<NodeJS.ErrnoException | null | undefined>((settle) =>
      this.stream.write(text, settle),
    );
    // A terminal takes text at once, so Ctrl-C needs a turn of the event loop.
    if (this.isTerminal) await new Promise(setImmediate);
    if (error?.code === 'EPIPE') throw new OutputClosed();
    if (error) throw new Error(`Cannot write ${this.path ?? 'the output'}: ${fileProblem(error)}.`);
  }

  async close(): Promise<void> {
    if (this.path !== undefined) await new Promise((resolve) => this.stream.end(resolve));
  }
}
