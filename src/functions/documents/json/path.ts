/** The paths of `get_json_object`: `$.a['b'][0][*]`. */
import { type Json, JsonObject } from './parser.js';
import { jsonText, plainText } from './write.js';

const EVERY = Symbol('[*]');
/** A key, an index, or every element. */
type Step = string | number | typeof EVERY;

/** Undefined for a path that is malformed or, like `$.*`, selects nothing in Spark. */
export function parsePath(path: string): Step[] | undefined {
  if (!path.startsWith('$')) return undefined;
  const steps: Step[] = [];
  const step = /\.(?!\*)\s*([^.[]+)|\['(?!\*'\])\s*([^']+)'\]|\[(\d+)\]|\[\*\]/y;
  for (step.lastIndex = 1; step.lastIndex < path.length; ) {
    const match = step.exec(path);
    if (!match) return undefined;
    steps.push(match[1] ?? match[2] ?? (match[3] ? Number(match[3]) : EVERY));
  }
  return steps;
}

/** A string is written without quotes only if it is the whole result. `[*][*]` flattens the arrays that it finds. */
type Style = 'whole' | 'part' | 'flattened';

/** Adds the texts of what the steps from `at` select, and tells whether they selected anything. */
function select(json: Json, steps: readonly Step[], at: number, style: Style, texts: string[]): boolean {
  const step = steps[at];
  const countIn = (items: Json[], from: number, inner: Style, into: string[]): number =>
    items.filter((item) => select(item, steps, from, inner, into)).length;
  if (step === undefined) {
    if (style === 'flattened' && Array.isArray(json)) return countIn(json, at, style, texts) > 0;
    texts.push(style === 'whole' ? plainText(json) : jsonText(json));
    return true;
  }
  if (typeof step === 'string') {
    if (!(json instanceof JsonObject)) return false;
    const { keys, values } = json;
    return keys.some(
      (key, index) => key === step && values[index] !== null && select(values[index], steps, at + 1, style, texts),
    );
  }
  if (!Array.isArray(json)) return false;
  const beforeEvery = steps[at + 1] === EVERY;
  if (step !== EVERY)
    return step < json.length && select(json[step], steps, at + 1, beforeEvery ? 'part' : style, texts);
  const parts: string[] = [];
  const inner = beforeEvery || style === 'flattened' ? 'flattened' : 'part';
  const count = countIn(json, at + (beforeEvery ? 2 : 1), inner, parts);
  if (beforeEvery || style === 'part' || count > 1) texts.push(`[${parts.join(',')}]`);
  else if (count === 1) texts.push(parts.join(','));
  return count > 0;
}

export function textAtPath(json: Json, steps: readonly Step[]): string | null {
  const texts: string[] = [];
  return select(json, steps, 0, 'whole', texts) ? texts.join(' ') : null;
}
