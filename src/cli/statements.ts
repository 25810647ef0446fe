/** Cuts text into statements and dot commands as it arrives. */
import { isBlank, tokensOf } from './tokens.js';

export interface Statement {
  /** A dot command starts with its dot and ends with its line. SQL lacks its semicolon. */
  readonly text: string;
  /** The line that it starts on, counting from 1. */
  readonly line: number;
}

export class StatementSplitter {
  /** What has arrived and is not yet a whole statement. */
  pending = '';
  private line = 1;

  /** Whether a statement has begun and not ended. */
  get isMidway(): boolean {
    for (const token of tokensOf(this.pending)) if (!isBlank(token)) return true;
    return false;
  }

  /** The statements that `text` completes. */
  add(text: string): Statement[] {
    this.pending += text;
    return this.take(false);
  }

  /** The last statement needs no semicolon. */
  end(): Statement[] {
    return this.take(true);
  }

  private take(isLast: boolean): Statement[] {
    const statements: Statement[] = [];
    for (let found = this.next(isLast); found; found = this.next(isLast)) {
      const [start, end] = found;
      const text = this.pending.slice(start, end).trimEnd();
      if (text) statements.push({ text, line: this.line + this.breaksBefore(start) });
      this.line += this.breaksBefore(end + 1);
      this.pending = this.pending.slice(end + 1);
    }
    return statements;
  }

  private breaksBefore(offset: number): number {
    return this.pending.slice(0, offset).split('\n').length - 1;
  }

  /** Where the first whole statement starts, and where its terminator is. */
  private next(isLast: boolean): [start: number, end: number] | undefined {
    const { pending } = this;
    let start: number | undefined;
    for (const token of tokensOf(pending)) {
      if (isBlank(token)) continue;
      if (start === undefined && token.text === '.') {
        const end = pending.indexOf('\n', token.start);
        if (end >= 0) return [token.start, end];
        start = token.start;
        break;
      }
      start ??= token.start;
      if (token.text === ';') return [start, token.start];
    }
    return isLast && start !== undefined ? [start, pending.length] : undefined;
  }
}
