/** Text that is safe to print, measured in terminal cells. */
import stringWidth from 'string-width';

const PLAIN = /^[ -~]*$/;
/** Controls, line separators, and the marks that reorder what follows them. */
const INVISIBLE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
const ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

export function printable(text: string): string {
  return text.replace(INVISIBLE, (mark) => ESCAPES[mark] ?? `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export const widthOf = (text: string): number => (PLAIN.test(text) ? text.length : stringWidth(text));

/** At most `width` cells, ending in an ellipsis if it was cut. */
export function clip(text: string, width: number): string {
  if (PLAIN.test(text)) return text.length <= width ? text : `${text.slice(0, width - 1)}…`;
  if (width === Infinity) return text;
  let used = 0;
  let kept = '';
  // No character is made of more code units than this, short of abuse, and a huge value is not worth segmenting.
  const start = text.slice(0, (width + 1) * 16);
  for (const { segment } of new Intl.Segmenter().segment(start)) {
    used += stringWidth(segment);
    if (used > width) return `${kept}…`;
    if (used < width) kept += segment;
  }
  return start === text ? text : `${kept}…`;
}

export function pad(text: string, width: number, alignRight = false): string {
  const gap = ' '.repeat(Math.max(0, width - widthOf(text)));
  return alignRight ? gap + text : text + gap;
}
