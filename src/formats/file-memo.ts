import type { FileRef } from './format.js';

/** Remembers what was learned about a file (a footer, a corrected guess) until the file changes. */
export class FileMemo<Learned> {
  private readonly entries = new Map<string, { version: string; learned: Learned }>();

  /** Beyond `capacity` files, the one unused for longest is forgotten. */
  constructor(private readonly capacity = 100_000) {}

  /** `variant` tells apart readings of one file, such as `Options.key`. */
  get(file: FileRef, variant = ''): Learned | undefined {
    const entry = this.entries.get(`${file.address}\0${variant}`);
    if (entry?.version !== file.version) return undefined;
    this.set(file, variant, entry.learned);
    return entry.learned;
  }

  set(file: FileRef, variant: string, learned: Learned): void {
    const key = `${file.address}\0${variant}`;
    this.entries.delete(key);
    this.entries.set(key, { version: file.version, learned });
    if (this.entries.size > this.capacity) this.entries.delete(this.entries.keys().next().value as string);
  }
}
