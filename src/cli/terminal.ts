/** Messages for the person at the terminal. They go to standard error. */
import picocolors from 'picocolors';
import { printable, RiffleError } from '../api/tooling.js';
import type { Statement } from './statements.js';

export type Colors = ReturnType<typeof picocolors.createColors>;

export function hasColors(stream: { readonly isTTY?: boolean }): boolean {
  return Boolean(stream.isTTY) && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
}

export const colors: Colors = picocolors.createColors(hasColors(process.stderr));

export function say(message: string): void {
  process.stderr.write(`${message}\n`);
}

/** Keeps line breaks and tabs, and makes every other control character visible. */
export const harmless = (text: string): string => text.replace(/[^\n\t]+/g, printable);

/** A statement's failure, and where in its script the statement is. */
export class StatementError extends Error {
  constructor(
    override readonly cause: unknown,
    readonly statement: Statement,
    readonly script?: string,
  ) {
    super(messageOf(cause));
  }
}

const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** The message, with the line of its excerpt counted from the script's start rather than the statement's. */
function placed({ cause, message, statement, script }: StatementError): string {
  const position = cause instanceof RiffleError ? cause.position : undefined;
  const [, head, label, code, carets] = /^([\s\S]*\n)(line \d+: )(.*)\n( *\^+)$/.exec(message) ?? [];
  const source = position && statement.text.split('\n')[position.line - 1]?.replace(/\p{Cc}/gu, ' ');
  // The excerpt may come from an earlier statement, such as a view's definition.
  if (!position || !label || !source?.includes(code.replace(/^\.\.\./, ''))) {
    return script ? `${message}\nin ${script}, line ${statement.line}` : message;
  }
  const own = `${script ? `${script}, ` : ''}line ${statement.line + position.line - 1}: `;
  return `${head}${own}${code}\n${' '.repeat(own.length)}${carets.slice(label.length)}`;
}

export function describeError(error: unknown): string {
  const text = harmless(error instanceof StatementError ? placed(error) : messageOf(error));
  return `${colors.red('Error:')} ${text.replace(/\^+$/, colors.red)}`;
}

export const describeWarning = ({ message }: Error): string => `${colors.yellow('Warning:')} ${harmless(message)}`;
