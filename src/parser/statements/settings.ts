/** SET, RESET and session variables. */
import { RiffleError, type Span } from '../../core/errors.js';
import type { Expression, Statement } from '../../logical/syntax/index.js';
import { constant } from '../expressions/literals.js';
import { expression } from '../expressions/operators.js';
import {
  choice,
  list,
  many,
  maybe,
  oneOf,
  type Production,
  parenthesized,
  rule,
  sequence,
  terminal,
} from '../grammar.js';
import { Numeral, Punctuation, QuotedName, Text, Word } from '../lexer.js';
import { isEnding, isName } from '../lookahead.js';
import { qualifiedName } from '../names.js';
import { subquery } from '../queries/query.js';
import { dataType } from '../types.js';

/** The rest of the statement, as it was typed. */
const freeText = rule(() => {
  const anyToken = choice(
    'text',
    ...[Word, Numeral, Text, QuotedName, Punctuation].map((type) => terminal(type, 'text', ({ key }) => key !== ';')),
  );
  return many(anyToken).map((tokens, { sql, start, end }) => (tokens.length > 0 ? sql.slice(start, end) : ''));
});

const unquote = (written: string): string =>
  /^`.*`$/s.test(written) ? written.slice(1, -1).replaceAll('``', '`') : written;
const SETTING = /^(`(?:[^`]|``)+`|[\w.:-]+)\s*(?:=\s*(.*))?$/s;

function setting(written: string, span: Span): { key?: string; value?: string } {
  if (written === '' || written === '-v') return {};
  const [, key, value] = SETTING.exec(written) ?? [];
  if (key !== undefined) return { key: unquote(key), value: value && unquote(value) };
  const reason =
    'Write SET, SET key or SET key=value, with backticks around a key that has other characters than letters, digits and dots.';
  throw new RiffleError('INVALID_SET_SYNTAX', reason, { span });
}

const SECOND = 1_000_000n;

function zoneName(zone: Expression, span: Span): string {
  if (zone.kind === 'Literal' && typeof zone.value === 'string') return zone.value;
  if (
    zone.kind === 'Literal' &&
    zone.type.kind === 'dayTime' &&
    typeof zone.value === 'bigint' &&
    zone.value % SECOND === 0n
  ) {
    const seconds = Math.abs(Number(zone.value / SECOND));
    const clock = new Date(seconds * 1000).toISOString().slice(11, seconds % 60 ? 19 : 16);
    if (seconds <= 18 * 3600) return `${zone.value < 0n ? '-' : '+'}${clock}`;
  }
  const reason = 'A time zone is a string, LOCAL, or an interval of whole seconds within 18 hours.';
  throw new RiffleError('INVALID_INTERVAL_FORMAT.TIMEZONE_INTERVAL_OUT_OF_RANGE', reason, { span });
}

const assignments = rule(
  (): Production<Statement> =>
    choice(
      'a variable',
      sequence(parenthesized(list(qualifiedName)), '=', subquery).map(
        ([names, query]): Statement => ({ kind: 'SetVariables', names, query }),
      ),
      list(sequence(qualifiedName, '=', expression)).map(
        (pairs, span): Statement => ({
          kind: 'SetVariables',
          names: pairs.map(([name]) => name),
          query: { kind: 'Select', items: pairs.map(([, value]) => value), span },
        }),
      ),
    ),
);

const declare = rule(
  (): Production<Statement> =>
    sequence(
      'DECLARE',
      maybe('OR REPLACE'),
      maybe(oneOf('VARIABLE', 'VAR').when(({ next }) => isName(next))),
      qualifiedName,
      maybe(dataType.when(({ key }) => key !== 'DEFAULT')),
      maybe(oneOf('DEFAULT', '='), expression),
    ).map(([replace, , name, type, initial]) => ({
      kind: 'DeclareVariable',
      name,
      replace: Boolean(replace),
      type,
      default: initial?.[1],
    })),
);

export const settingCommand = rule(
  (): Production<Statement> =>
    choice(
      'a statement',
      sequence(
        'SET TIME ZONE',
        choice(
          'a time zone',
          sequence('LOCAL').map(() => undefined),
          constant.map(zoneName),
        ),
      ).map((zone): Statement => ({ kind: 'SetTimeZone', zone })),
      sequence(oneOf('SET VARIABLE', 'SET VAR'), assignments)
        .when(({ next: { next } }) => !isEnding(next) && next.key !== '=' && next.key !== '.')
        .map(([, statement]) => statement),
      sequence('SET', freeText).map((written, span): Statement => ({ kind: 'Set', ...setting(written, span) })),
      sequence('RESET', freeText).map((written, span): Statement => {
        const { key, value } = setting(written, span);
        if (value === undefined) return { kind: 'Reset', key };
        throw new RiffleError('INVALID_RESET_COMMAND_FORMAT', 'Write RESET or RESET key.', { span });
      }),
      declare,
    ),
);
