/**
 * Java's regular expressions as JavaScript's. No JavaScript flag is left to decide a meaning: case, line ends and
 * `.` are spelled out, so that Java's flags can change in mid-pattern. Possessive quantifiers and atomic groups
 * become a lookahead that captures, and a reference to it; `groups` maps Java's numbers past those captures.
 */
import { notImplemented, RiffleError } from '../../core/errors.js';
import { blockNamed, character, namedMembers, otherCases, shorthandMembers, VERTICAL_SPACE } from './classes.js';

export interface Pattern {
  /** Has the `g` flag. */
  readonly regex: RegExp;
  /** For each of Java's groups, from 0, its index in a match. */
  readonly groups: readonly number[];
  readonly names: ReadonlyMap<string, number>;
}

const LINE_END = '\\n\\r\\x85\\u2028\\u2029';
const ANYTHING = '[\\s\\S]';
const NOT_IN_CRLF = '(?!(?<=\\r)\\n)';
const CONTROLS: Readonly<Record<string, number>> = { t: 9, n: 10, f: 12, r: 13, a: 7, e: 27 };

class Translator {
  private at = 0;
  private flags = new Set<string>();
  private groupCount = 0;
  private atomicCount = 0;
  private lookingBehind = false;
  private readonly names = new Map<string, number>();
  private readonly text: string;

  constructor(
    private readonly caller: string,
    private readonly written: string,
  ) {
    this.text = written.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (whole, quoted?: string) =>
      quoted === undefined ? whole : Array.from(quoted, (each) => `\\x{${each.codePointAt(0)?.toString(16)}}`).join(''),
    );
  }

  translate(): Pattern {
    const named = this.alternatives();
    if (this.at < this.text.length) this.fail('it closes a group that was not opened');
    // Numbered groups match faster than named ones. A reference to a group that does not exist never matches.
    const order = Array.from(named.matchAll(/\(\?<([ga]\d+)>/g), (match) => match[1]);
    const indexOf = (name: string): number => order.indexOf(name) + 1;
    const source = named
      .replace(/\(\?<[ga]\d+>/g, '(')
      .replace(/\\k<(\w+)>/g, (_, name) => (indexOf(name) > 0 ? `(?:\\${indexOf(name)})` : '(?!)'));
    const groups = Array.from({ length: this.groupCount + 1 }, (_, group) => indexOf(`g${group}`));
    try {
      return { regex: new RegExp(source, 'gv'), groups, names: this.names };
    } catch (error) {
      return this.fail('it cannot be compiled', error);
    }
  }

  private fail(problem: string, cause?: unknown): never {
    const reason = `'${this.written}' is not a regular expression that ${this.caller} can use: ${problem}.`;
    throw new RiffleError('INVALID_PARAMETER_VALUE.PATTERN', reason, { cause });
  }

  /** Steps over what the sticky expression matches here. */
  private take(expected: RegExp): RegExpExecArray | null {
    expected.lastIndex = this.at;
    const match = expected.exec(this.text);
    if (match) this.at = expected.lastIndex;
    return match;
  }

  private peek(): string | undefined {
    if (this.flags.has('x')) this.take(/(?:[\t-\r ]|#[^\n\r]*)*/y);
    return this.text[this.at];
  }

  private nextCode(): number {
    const match = this.take(/./suy) ?? this.fail('it ends too early');
    return match[0].codePointAt(0) as number;
  }

  private alternatives(): string {
    let source = '';
    for (let next = this.peek(); next !== undefined && next !== ')'; next = this.peek()) {
      source += this.take(/\|/y) ? '|' : this.quantified(this.atom());
    }
    return source;
  }

  private quantified(atom: string): string {
    this.peek();
    const match = this.take(/([*+?]|\{(\d+)(?:,(\d*))?\})([?+]?)/y);
    if (!match) return atom;
    const [, quantifier, least, most, manner] = match;
    if (most && Number(most) < Number(least)) this.fail(`the repetition ${quantifier} is backwards`);
    const repeated = `(?:${atom})${quantifier}`;
    const source = manner === '+' ? this.atomic(repeated) : repeated + manner;
    // Java reads a further count as a repetition of nothing.
    while (this.take(/\{\d+(?:,\d*)?\}[?+]?/y));
    return source;
  }

  private atomic(source: string): string {
    if (this.lookingBehind) throw notImplemented('A possessive quantifier or atomic group in a lookbehind');
    const name = `a${this.atomicCount++}`;
    return `(?:(?=(?<${name}>${source}))\\k<${name}>)`;
  }

  private atom(): string {
    const code = this.nextCode();
    const symbol = String.fromCodePoint(code);
    switch (symbol) {
      case '(':
        return this.group();
      case '[':
        return this.characterClass();
      case '\\':
        return this.anchorOrReference() ?? this.members(this.escaped());
      case '.':
        return this.flags.has('s') ? ANYTHING : `[^${this.lineEnds()}]`;
      case '^':
        return this.flags.has('m') ? `(?<![^${this.lineEnds()}])${this.wholeLineEnd()}(?!$)` : '^';
      case '$':
        return this.flags.has('m') ? `(?![^${this.lineEnds()}])${this.wholeLineEnd()}` : this.lastLineEnd();
      default:
        return '*+?{'.includes(symbol) ? this.fail(`there is a stray ${symbol}`) : this.members(code);
    }
  }

  private lineEnds = (): string => (this.flags.has('d') ? '\\n' : LINE_END);
  private wholeLineEnd = (): string => (this.flags.has('d') ? '' : NOT_IN_CRLF);
  private lastLineEnd = (): string =>
    this.flags.has('d') ? '(?=\\n?$)' : `(?=(?:\\r\\n|[${LINE_END}])?$)${NOT_IN_CRLF}`;

  /** A class, a character or a range, with its other cases if they are to match. */
  private members(first: number | string, last = first): string {
    if (typeof first === 'string' || typeof last === 'string') return `${first}`;
    const others = this.flags.has('i') ? otherCases(first, last, this.flags.has('u') || this.flags.has('U')) : '';
    if (first === last) return others ? `[${character(first)}${others}]` : character(first);
    return `[${character(first)}-${character(last)}${others}]`;
  }

  private group(): string {
    const [outerFlags, wasBehind] = [new Set(this.flags), this.lookingBehind];
    const switches = this.take(/\?([idmsuxU]*)(?:-([idmsuxU]*))?([:)])/y);
    for (const flag of switches?.[1] ?? '') this.flags.add(flag);
    for (const flag of switches?.[2] ?? '') this.flags.delete(flag);
    if (switches?.[3] === ')') return /[*+?]/.test(this.peek() ?? '') ? this.fail('it repeats nothing') : '';
    const opening = switches ? '?:' : (this.take(/\?(?:<?[=!]|>)/y)?.[0] ?? this.capture());
    if (/[=!]$/.test(opening)) this.lookingBehind = opening.includes('<');
    const body = this.alternatives();
    if (!this.take(/\)/y)) this.fail('a group is not closed');
    [this.flags, this.lookingBehind] = [outerFlags, wasBehind];
    return opening === '?>' ? this.atomic(body) : `(${opening}${body})`;
  }

  private capture(): string {
    this.groupCount++;
    if (this.take(/\?/y)) {
      const [, name] = this.take(/<([a-zA-Z][a-zA-Z\d]*)>/y) ?? this.fail('a group has an unknown flag or a bad name');
      if (this.names.has(name)) this.fail(`two groups are named ${name}`);
      this.names.set(name, this.groupCount);
    }
    return `?<g${this.groupCount}>`;
  }

  private anchorOrReference(): string | undefined {
    const anchor = this.take(/[AzZbBRGX]/y)?.[0];
    if (anchor) return this.anchor(anchor);
    const name = this.take(/k<(\w+)>/y)?.[1];
    let group = name ? (this.names.get(name) ?? this.fail(`no group is named ${name}`)) : Number(this.take(/[1-9]/y));
    if (!group) return undefined;
    while (!name && Number(`${group}${this.text[this.at]?.match(/\d/)}`) <= this.groupCount) {
      group = group * 10 + Number(this.text[this.at++]);
    }
    if (this.flags.has('i')) throw notImplemented('A back reference that ignores letter case');
    return `\\k<g${group}>`;
  }

  private anchor(letter: string): string {
    if (letter === 'A' || letter === 'z') return letter === 'A' ? '^' : '$';
    if (letter === 'Z') return this.lastLineEnd();
    if (letter === 'R') return `(?:\\r\\n|[${VERTICAL_SPACE}])`;
    if (letter === 'G' || letter === 'X') throw notImplemented(`\\${letter} in a regular expression`);
    if (!this.flags.has('U')) return `\\${letter}`;
    const word = `[${shorthandMembers('w', true)}]`;
    const boundary = `(?<=${word})(?!${word})|(?<!${word})(?=${word})`;
    return letter === 'b' ? `(?:${boundary})` : `(?!${boundary})`;
  }

  /** After a backslash: a character's code, or a class. */
  private escaped(): number | string {
    const numbered = this.numberedCharacter();
    if (numbered !== undefined) return numbered;
    const code = this.nextCode();
    const letter = String.fromCodePoint(code);
    if (!/[a-zA-Z\d]/.test(letter)) return code;
    if (letter in CONTROLS) return CONTROLS[letter];
    if (letter === 'c') return this.nextCode() ^ 64;
    if (letter === 'N') throw notImplemented('\\N{name} in a regular expression');
    const lower = letter.toLowerCase();
    const members = lower === 'p' ? this.property() : shorthandMembers(lower, this.flags.has('U'));
    return members ? `[${letter === lower ? '' : '^'}${members}]` : this.fail(`\\${letter} has no meaning there`);
  }

  private numberedCharacter(): number | undefined {
    const octal = this.take(/0([0-3][0-7]{2}|[0-7]{1,2})/y);
    if (octal) return Number.parseInt(octal[1], 8);
    const pair = this.take(/u([dD][89abAB][\da-fA-F]{2})\\u([dD][c-fC-F][\da-fA-F]{2})/y);
    if (pair) return String.fromCharCode(...pair.slice(1).map((unit) => Number.parseInt(unit, 16))).codePointAt(0);
    const digits = this.take(/x([\da-fA-F]{2})|x\{([\da-fA-F]+)\}|u([\da-fA-F]{4})/y);
    return digits ? Number.parseInt(digits[1] ?? digits[2] ?? digits[3], 16) : undefined;
  }

  private property(): string {
    const match = this.take(/\{([^}]*)\}|(\w)/y) ?? this.fail('\\p needs a name');
    const name = match[1] ?? match[2];
    const members = namedMembers(name, this.flags.has('U'), this.flags.has('i'));
    if (!members && blockNamed(name)) throw notImplemented(`The Unicode block ${blockNamed(name)}`);
    return members ?? this.fail(`no class of characters is named ${name}`);
  }

  private characterClass(): string {
    const negated = this.take(/\^/y);
    const operands = [''];
    for (let first = true; first || this.peek() !== ']'; first = false) {
      if (this.peek() === undefined) this.fail('a class of characters is not closed');
      if (this.take(/&&/y)) operands.push('');
      else operands[operands.length - 1] += this.take(/\[/y) ? this.characterClass() : this.range();
    }
    this.at++;
    const present = operands.filter(Boolean);
    const members = present.length === 1 ? present[0] : present.map((operand) => `[${operand}]`).join('&&');
    return `[${negated ? '^' : ''}${members}]`;
  }

  private range(): string {
    const member = (): number | string => (this.take(/\\/y) ? this.escaped() : this.nextCode());
    const first = member();
    if (typeof first === 'string' || !this.take(/-(?![[\]])/y)) return this.members(first);
    const last = member();
    return typeof last === 'number' && last >= first ? this.members(first, last) : this.fail('a range is backwards');
  }
}

/** `caller` is the function to name in errors. */
export const compilePattern = (caller: string, pattern: string): Pattern => new Translator(caller, pattern).translate();
