/** Spark SQL text to the syntax tree of `src/logical/syntax`. Every failure is a `RiffleError` with a position. */
import { RiffleError } from '../core/errors.js';
import type { DataType, Field } from '../core/types.js';
import type { Expression, Statement } from '../logical/syntax/index.js';
import { namedExpression } from './expressions/operators.js';
import { choice, grammarKeywords, type Rule, rule, SqlParser, sequence } from './grammar.js';
import { type Parameters, tokenize, tooComplex } from './lexer.js';
import { script } from './statements/statement.js';
import { dataType, fieldList, TYPE_KEYWORDS } from './types.js';

export type { Parameters } from './lexer.js';
export { splitName } from './names.js';

const wholeExpression = rule(() => sequence(namedExpression));
const schema = rule(() =>
  choice(
    'a column name',
    dataType
      .at(({ key, next }) => key === 'STRUCT' && next.key.startsWith('<'))
      .map((type) => (type.kind === 'struct' ? type.fields : [])),
    fieldList,
  ),
);

let parser: SqlParser | undefined;

function parse<T>(start: Rule<T>, sql: string, parameters?: Parameters): T {
  const tokens = tokenize(sql, parameters);
  parser ??= new SqlParser();
  try {
    return parser.run(start, sql, tokens);
  } catch (error) {
    // CASE and types nest without brackets, so the lexer's limit does not see them.
    throw error instanceof RangeError ? tooComplex('The SQL text is nested too deeply.') : error;
  }
}

/** Any number of statements with semicolons between them. */
export const parseScript = (sql: string, parameters?: Parameters): Statement[] => parse(script, sql, parameters);

export function parseStatement(sql: string, parameters?: Parameters): Statement {
  const [first, second] = parseScript(sql, parameters);
  if (!first) throw new RiffleError('PARSE_EMPTY_STATEMENT', 'The SQL text holds no statement.');
  if (!second) return first;
  const reason = 'Expected one statement. Run several with session.execute().';
  throw new RiffleError('PARSE_SYNTAX_ERROR', reason, { span: second.span });
}

/** An expression, with or without an alias. */
export const parseExpression = (sql: string, parameters?: Parameters): Expression =>
  parse(wholeExpression, sql, parameters);

export const parseDataType = (sql: string): DataType => parse(dataType, sql);

/** `a INT, b STRING` or `STRUCT<a: INT, b: STRING>`. */
export const parseSchema = (sql: string): readonly Field[] => parse(schema, sql);

/** A type, or a list of columns as a struct. As in Spark, any fault in a list is a syntax error. */
export function parseTypeOrSchema(sql: string): DataType {
  try {
    return parseDataType(sql);
  } catch (error) {
    if (/^\s*\w+\s*([<(]|$)/.test(sql)) throw error;
  }
  try {
    return { kind: 'struct', fields: parseSchema(sql) };
  } catch (error) {
    if (!(error instanceof RiffleError) || error.code !== 'UNSUPPORTED_DATATYPE') throw error;
    throw new RiffleError('PARSE_SYNTAX_ERROR', error.reason, { span: RiffleError.spanOf(error) });
  }
}

/** The words that the grammar knows, in upper case, for completion and colouring. */
export function listKeywords(): string[] {
  return [...new Set([...grammarKeywords(), ...TYPE_KEYWORDS])].sort();
}
