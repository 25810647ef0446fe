/** URLs as Java's `URI` reads them: more strictly than a browser, and with no part normalized. */
import { RiffleError } from '../../core/errors.js';
import { STRING } from '../../core/types.js';
import { orNullOnError } from '../cast/from-string.js';
import { defineScalar, rememberLast } from '../define.js';
import type { Implementation, ScalarFunction } from '../definition.js';
import { strictly } from '../parameters.js';

const PARTS = /^(?:([^:/?#]*):)?(?:\/\/([^/?#]*))?([^?#]*)(?:\?([^#]*))?(?:#([^#]*))?$/;
const ILLEGAL = /[\p{Cc}\p{Z}"<>\\^`{|}]|%(?![\da-fA-F]{2})/u;
const SERVER = /^(?:([^@[\]]*)@)?(\[[\da-fA-F:.]+(?:%\w+)?\]|[a-zA-Z\d.-]+)(?::\d*)?$/;

function isHost(host: string): boolean {
  const labels = host.replace(/\.$/, '').split('.');
  if (host.startsWith('[')) return host.includes(':');
  if (/^(\d+\.){3}\d+$/.test(host)) return labels.every((label) => Number(label) < 256);
  const named = labels.length === 1 || /^[a-z]/i.test(labels[labels.length - 1]);
  return named && labels.every((label) => /^[^-](.*[^-])?$/.test(label));
}

function splitUrl(url: string): ReadonlyMap<string, string | undefined> {
  const invalid = (): RiffleError => new RiffleError('INVALID_URL', `'${url}' is not a URL. try_parse_url gives NULL.`);
  const match = ILLEGAL.test(url) ? null : PARTS.exec(url);
  if (!match) throw invalid();
  const [, PROTOCOL, authority, PATH, QUERY, REF] = match;
  if (PROTOCOL !== undefined && !/^[a-z][a-z\d+.-]*$/i.test(PROTOCOL)) throw invalid();
  const bare = !authority && PATH === '' && QUERY === undefined;
  if (bare && (authority === undefined ? PROTOCOL : REF === undefined)) throw invalid();
  if (PROTOCOL && authority === undefined && !PATH.startsWith('/')) return new Map(Object.entries({ PROTOCOL, REF }));
  const server = SERVER.exec(authority ?? '');
  const [, USERINFO, HOST] = server && isHost(server[2]) ? server : [];
  if (/[[\]]/.test(HOST ? PATH : `${authority}${PATH}`)) throw invalid();
  const FILE = QUERY === undefined ? PATH : `${PATH}?${QUERY}`;
  return new Map(
    Object.entries({ PROTOCOL, AUTHORITY: authority || undefined, USERINFO, HOST, PATH, QUERY, FILE, REF }),
  );
}

const partsOf = rememberLast(splitUrl);

function parseUrl(url: string, part: string, key?: string): string | null {
  if (key === undefined) return partsOf(url).get(part) ?? null;
  const pairs = part === 'QUERY' ? partsOf(url).get(part)?.split('&') : undefined;
  return pairs?.find((pair) => pair.startsWith(`${key}=`))?.slice(key.length + 1) ?? null;
}

const percentEncode = (text: string): string => Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '%$&');

function urlDecode(text: string): string {
  if (/%(?![\da-f]{2})/i.test(text)) {
    throw new RiffleError('CANNOT_DECODE_URL', `In '${text}', a % is not followed by two hexadecimal digits.`);
  }
  const decodeRun = (run: string): string => Buffer.from(run.replaceAll('%', ''), 'hex').toString();
  return text.replaceAll('+', ' ').replace(/(?:%..)+/g, decodeRun);
}

/** The function, and its `try_` form. */
function withTry(
  name: string,
  parameters: string[],
  summary: string,
  evaluate: Implementation,
  [good, is, bad]: [good: string, is: string, bad: string],
): ScalarFunction[] {
  const parameter = name === 'parse_url' ? strictly(STRING) : STRING;
  const shared = { parameters, signatures: [{ args: [parameter], returns: STRING }], nullable: true };
  return [
    defineScalar({ ...shared, names: [name], summary, evaluate, examples: { [`${name}(${good})`]: is } }),
    defineScalar({
      ...shared,
      names: [`try_${name}`],
      summary: `As \`${name}\`, but NULL for malformed text.`,
      canRaise: false,
      evaluate: orNullOnError(evaluate),
      examples: { [`try_${name}(${bad})`]: 'NULL' },
    }),
  ];
}

export const urlFunctions = [
  ...withTry(
    'parse_url',
    ['url', 'part', 'key?'],
    "A URL's PROTOCOL, AUTHORITY, USERINFO, HOST, PATH, QUERY, FILE or REF, or the value of one key of its QUERY.",
    parseUrl,
    ["'https://example.com/a?q=1', 'QUERY', 'q'", '1', "'a b', 'PATH'"],
  ),
  defineScalar({
    names: ['url_encode'],
    parameters: ['text'],
    summary: 'Encodes text as a web form does.',
    signatures: [{ args: [STRING], returns: STRING }],
    canRaise: false,
    evaluate: (text: string) => text.replace(/[^\w.* -]+/g, percentEncode).replaceAll(' ', '+'),
    examples: { "url_encode('a b/é')": 'a+b%2F%C3%A9' },
  }),
  ...withTry('url_decode', ['text'], 'Decodes the text of a web form.', urlDecode, ["'a+b%2F'", 'a b/', "'%z'"]),
];
