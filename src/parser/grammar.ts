/**
 * Typed building blocks for the chevrotain grammar. A string stands for keywords or symbols and gives no value, so
 * `maybe('ORDER BY', list(sortKey))` gives the keys or undefined.
 *
 * Token types cannot choose between alternatives, since a keyword is just a word. Instead each production knows
 * whether it `starts` at a token, and that is its gate. Nothing backtracks, so parsing takes linear time.
 */
import {
  EmbeddedActionsParser,
  type ILookaheadStrategy,
  type IOrAlt,
  type ParserMethod,
  type TokenType,
} from 'chevrotain';
import { RiffleError, type Span } from '../core/errors.js';
import { End, Punctuation, spanOf, TOKEN_TYPES, type Token, Word } from './lexer.js';

export type Test = (token: Token) => boolean;

export class Production<T> {
  constructor(
    readonly parse: (parser: SqlParser) => T,
    readonly starts: Test,
    /** Whether it can match nothing. */
    readonly optional = false,
  ) {}

  /** Builds a value from what was matched. */
  map<U>(action: (value: T, span: Span) => U): Production<U> {
    const parse = (parser: SqlParser): U => {
      const first = parser.token;
      const value = this.parse(parser);
      return action(value, parser.spanFrom(first));
    };
    return new Production(parse, this.starts, this.optional);
  }

  /** Is chosen only where the test passes too. */
  when(test: Test): Production<T> {
    return new Production(this.parse, (token) => this.starts(token) && test(token));
  }

  /** Is chosen wherever the test passes. */
  at(test: Test): Production<T> {
    return new Production(this.parse, test);
  }
}

type Part = string | Production<unknown>;
type Values<Parts> = Parts extends readonly [infer First, ...infer Rest]
  ? First extends Production<infer T>
    ? [T, ...Values<Rest>]
    : Values<Rest>
  : [];
/** `true` for keywords alone, the value of a single production, or a tuple of several. */
type Result<Parts> = Values<Parts> extends [] ? true : Values<Parts> extends [infer T] ? T : Values<Parts>;

const GATES_DECIDE: ILookaheadStrategy = {
  validate: () => [],
  buildLookaheadForOptional: () => () => true,
  buildLookaheadForAlternation: () =>
    function (this: unknown, alternatives: IOrAlt<unknown>[] = []) {
      let index = 0;
      while (alternatives[index].GATE?.call(this) === false) index++;
      return index;
    },
};

const ruleBodies: (() => Production<unknown>)[] = [];
const keywordsSeen = new Set<string>();

/** Every keyword of the grammar. */
export function grammarKeywords(): ReadonlySet<string> {
  for (const body of ruleBodies) body();
  return keywordsSeen;
}

export class SqlParser extends EmbeddedActionsParser {
  /** True while chevrotain calls the rules with no input. */
  private readonly recording: boolean = true;
  token!: Token;
  private previous!: Token;
  private sql = '';
  private readonly rules: ParserMethod<[], unknown>[];

  constructor() {
    super(TOKEN_TYPES, { lookaheadStrategy: GATES_DECIDE, skipValidations: true });
    this.rules = ruleBodies.map((body, id) =>
      this.RULE(`rule${id}`, () => (this.recording ? this.outline() : body().parse(this))),
    );
    this.performSelfAnalysis();
    this.recording = false;
  }

  /**
   * What chevrotain records in place of a rule's body. It needs only to know which kinds of branch a rule may
   * hold, since gates decide them, and walking every body would be the slowest part of start-up.
   */
  private outline(): void {
    const empty = (): void => undefined;
    this.OPTION(empty);
    this.MANY(empty);
    this.OR([{ ALT: empty }]);
  }

  /** Matches all of the tokens. */
  run<T>(start: Rule<T>, sql: string, tokens: Token[]): T {
    this.input = tokens;
    this.sql = sql;
    this.token = this.previous = tokens[0];
    const result = this.rules[start.id].call(this) as T;
    if (this.token.tokenType !== End) throw this.unexpected();
    return result;
  }

  spanFrom(first: Token): Span {
    return spanOf(this.sql, first, first === this.token ? first : this.previous);
  }

  unexpected(expected?: string): RiffleError {
    const { token } = this;
    const span = spanOf(this.sql, token);
    if (/^['"`]$/.test(token.key)) return syntaxError(`this ${token.key} is never closed`, span);
    const hyphenated = token.key === '-' && this.hyphenatedName();
    if (hyphenated) {
      return new RiffleError('INVALID_IDENTIFIER', `A name with a hyphen must be in backticks: \`${hyphenated}\`.`, {
        span,
      });
    }
    const place = token.tokenType === End ? 'the end of the text' : `'${token.image.slice(0, 40)}'`;
    const reason = `Syntax error at ${place}${expected ? `: expected ${expected}` : ''}.`;
    return new RiffleError('PARSE_SYNTAX_ERROR', reason, { span });
  }

  private hyphenatedName(): string | undefined {
    const { previous, sql } = this;
    return previous.tokenType === Word ? /^\w+(-\w+)+/.exec(sql.slice(previous.startOffset))?.[0] : undefined;
  }

  take(type: TokenType): Token {
    const token = this.CONSUME(type) as Token;
    this.previous = token;
    this.token = token.next;
    return token;
  }

  call(id: number): unknown {
    return this.SUBRULE(this.rules[id]);
  }

  optionally<T>(branch: Branch<T>): T | undefined {
    return this.OPTION(branch);
  }

  repeatedly(branch: Branch<unknown>): void {
    this.MANY(branch);
  }

  either<T>(alternatives: IOrAlt<T>[]): T {
    return this.OR(alternatives);
  }
}

interface Branch<T> {
  GATE(this: SqlParser): boolean;
  DEF(this: SqlParser): T;
}

export const syntaxError = (reason: string, span?: Span): RiffleError =>
  new RiffleError('PARSE_SYNTAX_ERROR', `Syntax error: ${reason}.`, { span });

export type Rule<T> = Production<T> & { readonly id: number };

/** A chevrotain rule. Its body is built on first use, so rules may refer to each other in any order. */
export function rule<T>(build: () => Production<T>): Rule<T> {
  let built: Production<T> | undefined;
  const body = (): Production<T> => (built ??= build());
  const id = ruleBodies.push(body) - 1;
  const production = new Production(
    (parser) => parser.call(id) as T,
    (token) => body().starts(token),
  );
  return Object.assign(production, { id });
}

/** One token of a type. */
export function terminal(type: TokenType, expected: string, test: Test = () => true): Production<Token> {
  const starts: Test = (token) => token.tokenType === type && test(token);
  return new Production((parser) => {
    if (!starts(parser.token)) throw parser.unexpected(expected);
    return parser.take(type);
  }, starts);
}

/** Starts only where all of its words follow one another. */
function phrase<Text extends string>(text: Text): Production<Text> {
  const keys = text.split(' ');
  const types = keys.map((key) => (key[0] >= 'A' && key[0] <= 'Z' ? Word : Punctuation));
  for (const [index, key] of keys.entries()) if (types[index] === Word) keywordsSeen.add(key);
  const parse = (parser: SqlParser): Text => {
    for (let index = 0; index < keys.length; index++) {
      if (parser.token.key !== keys[index]) {
        throw parser.unexpected(types[index] === Word ? keys[index] : `'${keys[index]}'`);
      }
      parser.take(types[index]);
    }
    return text;
  };
  return new Production(parse, (first) => {
    for (let index = 0, token = first; index < keys.length; index++, token = token.next) {
      if (token.key !== keys[index]) return false;
    }
    return true;
  });
}

export function sequence<const Parts extends readonly Part[]>(...parts: Parts): Production<Result<Parts>> {
  if (parts.length === 1 && typeof parts[0] !== 'string') return parts[0] as Production<Result<Parts>>;
  const steps = parts.map((part) => (typeof part === 'string' ? phrase(part) : part));
  const kept = parts.map((part) => typeof part !== 'string');
  const parse = (parser: SqlParser): Result<Parts> => {
    const values: unknown[] = [];
    for (let index = 0; index < steps.length; index++) {
      const value = steps[index].parse(parser);
      if (kept[index]) values.push(value);
    }
    return (values.length > 1 ? values : values.length === 0 || values[0]) as Result<Parts>;
  };
  const firstRequired = steps.findIndex((step) => !step.optional);
  const leading = firstRequired < 0 ? steps : steps.slice(0, firstRequired + 1);
  const starts: Test = firstRequired === 0 ? steps[0].starts : (token) => leading.some((step) => step.starts(token));
  return new Production(parse, starts, firstRequired < 0);
}

function gateOf({ starts }: Production<unknown>): (this: SqlParser) => boolean {
  return function () {
    return starts(this.token);
  };
}

function actionOf<T>({ parse }: Production<T>): (this: SqlParser) => T {
  return function () {
    return parse(this);
  };
}

export function maybe<const Parts extends readonly Part[]>(...parts: Parts): Production<Result<Parts> | undefined> {
  const body = sequence(...parts);
  const branch = { GATE: gateOf(body), DEF: actionOf(body) };
  return new Production((parser) => parser.optionally(branch), body.starts, true);
}

export function many<const Parts extends readonly Part[]>(...parts: Parts): Production<Result<Parts>[]> {
  const body = sequence(...parts);
  const gate = gateOf(body);
  const parse = (parser: SqlParser): Result<Parts>[] => {
    const values: Result<Parts>[] = [];
    parser.repeatedly({ GATE: gate, DEF: () => values.push(body.parse(parser)) });
    return values;
  };
  return new Production(parse, body.starts, true);
}

/** One or more, with commas between. */
export function list<T>(item: Production<T>): Production<T[]> {
  const rest = many(',', item) as Production<T[]>;
  return new Production((parser) => [item.parse(parser)].concat(rest.parse(parser)), item.starts);
}

export const parenthesized = <T>(inner: Production<T>): Production<T> => sequence('(', inner, ')') as Production<T>;

type Chosen<Alternatives extends readonly Production<unknown>[]> = ReturnType<Alternatives[number]['parse']>;

/** The first alternative that starts here. `expected` names them all in an error. */
export function choice<const Alternatives extends readonly Production<unknown>[]>(
  expected: string,
  ...alternatives: Alternatives
): Production<Chosen<Alternatives>> {
  const branches: IOrAlt<unknown>[] = alternatives.map((body) => ({ GATE: gateOf(body), ALT: actionOf(body) }));
  branches.push({
    ALT(this: SqlParser): void {
      throw this.unexpected(expected);
    },
  });
  return new Production(
    (parser) => parser.either(branches) as Chosen<Alternatives>,
    (token) => alternatives.some((body) => body.starts(token)),
  );
}

/** Gives whichever phrase is there. A longer phrase must come before its own beginning. */
export function oneOf<const Texts extends readonly string[]>(...texts: Texts): Production<Texts[number]> {
  const firstKeys = new Set(texts.map((text) => text.split(' ')[0]));
  const any = choice(texts.join(' or '), ...texts.map(phrase)) as Production<Texts[number]>;
  return any.at((token) => firstKeys.has(token.key) && any.starts(token));
}
