/** Statements from this run and earlier ones, each on one line. */
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { quoteString, type Token, tokensOf } from '../tokens.js';

function flattened({ kind, text }: Token): string {
  if (kind === 'comment' && text.startsWith('--')) return '';
  if (!text.includes('\n')) return text;
  if (kind !== 'string') return kind === 'space' ? ' ' : text.replaceAll('\n', ' ');
  return (/^r/i.test(text) ? quoteString(text.slice(2, -1)) : text).replaceAll('\n', '\\n');
}

/** The same statement without line breaks. */
export function oneLine(text: string): string {
  const trimmed = text.trim();
  return trimmed.includes('\n') ? Array.from(tokensOf(trimmed), flattened).join('').trim() : trimmed;
}

const HOLDS_SECRET = /secret|password|token\s*['"]?\s*=|session_?token|signature=|:\/\/[^/\s]*:[^/\s]*@/i;

export class History {
  readonly capacity = 1000;
  /** The newest first, in the array that the line editor reads. */
  entries: string[];
  private kept: string[] = [];
  /** Empty keeps nothing. */
  private readonly path = process.env.RIFFLE_HISTORY ?? join(homedir(), '.riffle_history');

  constructor() {
    this.withFile((path) => {
      const lines = readFileSync(path, 'utf8').split('\n').filter(Boolean);
      const recent = lines.slice(-this.capacity);
      this.kept = recent.toReversed();
      if (lines.length > this.capacity * 2) writeFileSync(path, `${recent.join('\n')}\n`);
    });
    this.entries = [...this.kept];
  }

  /** A history that cannot be read or written is no reason to stop. */
  private withFile(action: (path: string) => void): void {
    try {
      if (this.path) action(this.path);
    } catch (error) {
      if (!(error instanceof Error && 'syscall' in error)) throw error;
    }
  }

  showIn(entries: string[]): void {
    entries.splice(0, entries.length, ...this.kept);
    this.entries = entries;
  }

  add(text: string): void {
    const entry = oneLine(text);
    if (!entry || entry === this.kept[0]) return;
    this.kept = [entry, ...this.kept].slice(0, this.capacity);
    this.showIn(this.entries);
    if (!HOLDS_SECRET.test(entry)) this.withFile((path) => appendFileSync(path, `${entry}\n`, { mode: 0o600 }));
  }
}
