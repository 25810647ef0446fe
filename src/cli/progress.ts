/** A bar on standard error for work that takes more than half a second. */
import { colors } from './terminal.js';

const DELAY = 500;
const INTERVAL = 100;

export class ProgressBar {
  fraction = 0;
  private readonly start = performance.now();
  private quietSince = this.start;
  private isShown = false;
  private readonly timer = process.stderr.isTTY ? setInterval(() => this.draw(), INTERVAL).unref() : undefined;

  private draw(): void {
    const now = performance.now();
    if (now - this.quietSince < DELAY) return;
    const width = Math.max(5, Math.min(40, (process.stderr.columns || 80) - 20));
    const done = Math.round(this.fraction * width);
    const bar = colors.cyan('█'.repeat(done)) + colors.dim('░'.repeat(width - done));
    process.stderr.write(
      `\r${bar} ${Math.floor(this.fraction * 100)}% ${((now - this.start) / 1000).toFixed(1)} s\x1b[K`,
    );
    this.isShown = true;
  }

  /** Makes way for other output. The bar comes back if the work goes on in silence. */
  hide(): void {
    if (this.isShown) process.stderr.write('\r\x1b[K');
    this.isShown = false;
    this.quietSince = performance.now();
  }

  stop(): void {
    clearInterval(this.timer);
    this.hide();
  }
}
