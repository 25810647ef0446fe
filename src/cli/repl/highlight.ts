import type { Colors } from '../terminal.js';
import { type Token, tokensOf } from '../tokens.js';
import { KEYWORDS } from './keywords.js';

function styleOf({ kind, text }: Token, next: string | undefined, colors: Colors): (text: string) => string {
  if (kind === 'comment') return colors.dim;
  if (kind === 'string') return colors.green;
  if (kind === 'number') return colors.yellow;
  if (kind !== 'word') return String;
  if (KEYWORDS.has(text.toUpperCase())) return colors.magenta;
  return next === '(' ? colors.cyan : String;
}

/** `line` in colour. It follows `earlier`, in which a string or a comment may have begun. */
export function highlight(earlier: string, line: string, colors: Colors): string {
  if (!earlier.trim() && line.trimStart().startsWith('.')) return line.replace(/\.\w*/, colors.magenta);
  const sql = earlier + line;
  let result = '';
  for (const token of tokensOf(sql)) {
    const own = token.text.slice(Math.max(0, earlier.length - token.start));
    if (own) result += styleOf(token, sql[token.start + token.text.length], colors)(own);
  }
  return result;
}
