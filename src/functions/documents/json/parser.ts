/** JSON as Spark reads it. Unlike `JSON.parse`, this keeps every digit of a number, and repeated keys in order. */

export class JsonNumber {
  constructor(readonly text: string) {}

  get isWhole(): boolean {
    return /^-?\d+$/.test(this.text);
  }

  get value(): number {
    return Number(this.text.replace('INF', 'Infinity'));
  }
}

export class JsonObject {
  readonly keys: string[] = [];
  readonly values: Json[] = [];
}

export type Json = null | boolean | string | JsonNumber | JsonObject | Json[];

/** What is allowed beyond the standard, by the names of Spark's options. */
export interface Leniency {
  readonly allowComments?: boolean;
  readonly allowUnquotedFieldNames?: boolean;
  readonly allowSingleQuotes?: boolean;
  readonly allowNumericLeadingZeros?: boolean;
  readonly allowNonNumericNumbers?: boolean;
  readonly allowBackslashEscapingAnyCharacter?: boolean;
  readonly allowUnquotedControlChars?: boolean;
}

const MAX_DEPTH = 1000;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?(?![\d.eE])/y;
const PADDED_NUMBER = /-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?(?![\d.eE])/y;
const NON_NUMBER = /(?:NaN|[+-]?Infinity|[+-]INF)\b/y;
const WORD = /(?:true|false|null)\b/y;
const BARE_NAME = /[\p{L}\p{N}_$@#*+-]+/uy;
const COMMENT = /\/\/[^\n\r]*|\/\*.*?\*\//sy;
const CODE_UNIT = /[\da-fA-F]{4}/y;
const ESCAPES: Readonly<Record<string, string>> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };
const [QUOTE, APOSTROPHE, COMMA, COLON, BACKSLASH, SLASH, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] =
  Array.from('"\',:\\/[]{}', (symbol) => symbol.charCodeAt(0));

/** Each method gives undefined for malformed text. */
class Parser {
  private at = 0;

  constructor(
    private readonly text: string,
    private readonly leniency: Leniency,
  ) {}

  /** The next character that is not white space. */
  private peek(): number {
    for (;;) {
      const unit = this.text.charCodeAt(this.at);
      if (unit === 32 || unit === 10 || unit === 13 || unit === 9) this.at++;
      else if (unit !== SLASH || !this.leniency.allowComments || !this.match(COMMENT)) return unit;
    }
  }

  private take(unit: number): boolean {
    if (this.peek() !== unit) return false;
    this.at++;
    return true;
  }

  private match(pattern: RegExp): string | undefined {
    const start = this.at;
    pattern.lastIndex = start;
    if (!pattern.test(this.text)) return undefined;
    this.at = pattern.lastIndex;
    return this.text.slice(start, this.at);
  }

  document(): Json | undefined {
    const value = this.value(0);
    return value instanceof JsonNumber && this.text.charCodeAt(this.at) > 32 ? undefined : value;
  }

  private value(depth: number): Json | undefined {
    const unit = this.peek();
    if (unit === QUOTE || unit === APOSTROPHE) return this.string(unit);
    if (unit === OPEN_OBJECT || unit === OPEN_ARRAY) {
      this.at++;
      if (depth >= MAX_DEPTH) return undefined;
      return unit === OPEN_OBJECT ? this.object(depth + 1) : this.array(depth + 1);
    }
    const { allowNumericLeadingZeros, allowNonNumericNumbers } = this.leniency;
    const number = allowNumericLeadingZeros
      ? this.match(PADDED_NUMBER)?.replace(/(?<=^-?)0+(?=\d)/, '')
      : this.match(NUMBER);
    const numeric = number ?? (allowNonNumericNumbers ? this.match(NON_NUMBER) : undefined);
    if (numeric) return new JsonNumber(numeric);
    const word = this.match(WORD);
    if (word === undefined) return undefined;
    return word === 'null' ? null : word === 'true';
  }

  private array(depth: number): Json[] | undefined {
    const items: Json[] = [];
    if (this.take(CLOSE_ARRAY)) return items;
    do {
      const item = this.value(depth);
      if (item === undefined) return undefined;
      items.push(item);
    } while (this.take(COMMA));
    return this.take(CLOSE_ARRAY) ? items : undefined;
  }

  private object(depth: number): JsonObject | undefined {
    const object = new JsonObject();
    if (this.take(CLOSE_OBJECT)) return object;
    do {
      const key = this.key();
      const value = key !== undefined && this.take(COLON) ? this.value(depth) : undefined;
      if (value === undefined) return undefined;
      object.keys.push(key as string);
      object.values.push(value);
    } while (this.take(COMMA));
    return this.take(CLOSE_OBJECT) ? object : undefined;
  }

  private key(): string | undefined {
    const unit = this.peek();
    if (unit === QUOTE || unit === APOSTROPHE) return this.string(unit);
    return this.leniency.allowUnquotedFieldNames ? this.match(BARE_NAME) : undefined;
  }

  private string(quote: number): string | undefined {
    const { text, leniency } = this;
    if (quote === APOSTROPHE && !leniency.allowSingleQuotes) return undefined;
    let result = '';
    for (let start = ++this.at; this.at < text.length; ) {
      const unit = text.charCodeAt(this.at++);
      if (unit === quote) return result + text.slice(start, this.at - 1);
      if (unit < 32 && !leniency.allowUnquotedControlChars) return undefined;
      if (unit !== BACKSLASH) continue;
      result += text.slice(start, this.at - 1);
      const escaped = this.escaped();
      if (escaped === undefined) return undefined;
      result += escaped;
      start = this.at;
    }
    return undefined;
  }

  private escaped(): string | undefined {
    const letter = this.text[this.at++];
    if (letter === 'u') {
      const digits = this.match(CODE_UNIT);
      return digits && String.fromCharCode(Number.parseInt(digits, 16));
    }
    const { allowSingleQuotes, allowBackslashEscapingAnyCharacter } = this.leniency;
    const asItself = allowBackslashEscapingAnyCharacter || (allowSingleQuotes ? '"\\/\'' : '"\\/').includes(letter);
    return ESCAPES[letter] ?? (asItself ? letter : undefined);
  }
}

/** The first value of the text, or undefined if it is malformed. As in Spark, what follows it is not looked at. */
export const parseJson = (text: string, leniency: Leniency): Json | undefined => new Parser(text, leniency).document();
