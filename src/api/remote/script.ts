/** Cuts a script into the statements that go to the cluster one by one. */
import { RiffleError } from '../../core/errors.js';
import { type Parameters, parseStatement } from '../../parser/index.js';
import { spanOf, type Token, tokenize } from '../../parser/lexer.js';
import type { WrittenStatement } from '../../remote/translation.js';

function statementOf(
  sql: string,
  tokens: readonly Token[],
  given: Parameters | undefined,
  isAlone: boolean,
): WrittenStatement {
  const span = spanOf(sql, tokens[0], tokens[tokens.length - 1]);
  const parameters = tokens.flatMap((token) =>
    token.argument?.kind === 'Literal'
      ? { ...token.argument, span: spanOf(sql, token, token.key === ':' ? token.next : token) }
      : [],
  );
  // Blanks stand for what comes before, so that positions are those of the whole script.
  const text = sql.slice(0, span.start).replace(/[^\n]/g, ' ') + sql.slice(span.start, span.end);
  try {
    return { span, parameters, parsed: parseStatement(text, given && 'get' in given ? given : parameters) };
  } catch (error) {
    // The cluster may know more than our parser. But a slip in a script should stop it before anything runs.
    const code = error instanceof RiffleError ? error.code : '';
    if (code === 'NOT_IMPLEMENTED' || (isAlone && code === 'PARSE_SYNTAX_ERROR')) return { span, parameters };
    throw error;
  }
}

export function splitScript(sql: string, parameters?: Parameters): WrittenStatement[] {
  const tokens = tokenize(sql, parameters).slice(0, -1);
  const groups: Token[][] = [[]];
  for (const token of tokens) {
    if (token.key === ';' && tokens[0].key !== 'BEGIN') groups.push([]);
    else groups[groups.length - 1].push(token);
  }
  const statements = groups.filter(({ length }) => length > 0);
  return statements.map((group) => statementOf(sql, group, parameters, statements.length === 1));
}
