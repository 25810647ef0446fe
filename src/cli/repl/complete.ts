/** What Tab offers: commands, keywords, functions, tables, columns and paths. */
import { readdir } from 'node:fs/promises';
import type { Session } from '../../api/index.js';
import { listFunctions, printable, quoteName } from '../../api/tooling.js';
import { tableNames } from '../commands/catalog.js';
import { COMMANDS } from '../commands/index.js';
import { isBlank, type Token, tokensOf } from '../tokens.js';
import type { Completions } from './editor.js';
import { KEYWORDS } from './keywords.js';

const BEFORE_TABLE = /^(from|join|table|into|describe|view)$/i;
/** How many tables lend their columns to a statement that names none yet. */
const MOST_TABLES = 20;
/** How long a schema may take before Tab does without it. */
const PATIENCE = 1000;

const asIdentifier = (name: string): string => (/^[\p{L}_][\p{L}\p{M}\d_]*$/u.test(name) ? name : quoteName(name));

const unquoted = (text: string): string => text.replace(/^`|`$/g, '').toLowerCase();

function matching(candidates: readonly string[], typed: string): Completions {
  const found = candidates.filter((name) => unquoted(name).startsWith(unquoted(typed)) && printable(name) === name);
  const unique = [...new Set(found)].sort();
  // The editor puts the candidates' common start in place of what was typed, which must not lose any of it.
  const alike = unique.filter((name) => name.startsWith(unique[0].slice(0, typed.length)));
  const exact = unique.filter((name) => name.startsWith(typed));
  return [exact.length > 0 ? exact : alike, typed];
}

const functionNames = (): string[] => listFunctions().flatMap(({ names }) => names.filter((name) => /^\w/.test(name)));

/** `before` is the statement up to the cursor. Whatever goes wrong, there is just nothing to offer. */
export function complete(session: Session, before: string, after: string): Promise<Completions> {
  const command = /^\s*\.(\S*)(?:\s+(.*))?$/.exec(before);
  const found = command ? completeCommand(session, command[1], command[2]) : completeSql(session, before, after);
  return found.catch((): Completions => [[], '']);
}

async function completeCommand(session: Session, name: string, argument?: string): Promise<Completions> {
  if (argument === undefined)
    return matching(
      COMMANDS.map((command) => `.${command.name}`),
      `.${name}`,
    );
  const completes = COMMANDS.find((command) => command.name === name)?.completes ?? [];
  if (completes === 'function') return matching(functionNames(), argument);
  if (typeof completes !== 'string') return matching(completes, argument);
  if (completes === 'path' || /^['".]|\//.test(argument)) return completePath(argument.replace(/^['"]/, ''));
  return matching((await tableNames(session)).map(asIdentifier), argument);
}

async function completePath(typed: string, closing = ''): Promise<Completions> {
  const start = typed.lastIndexOf('/') + 1;
  const name = typed.slice(start);
  const entries = await readdir(typed.slice(0, start) || '.', { withFileTypes: true });
  const names = entries
    .filter((entry) => entry.name.startsWith(name) && (name !== '' || !entry.name.startsWith('.')))
    .map((entry) => entry.name + (entry.isFile() ? closing : entry.isDirectory() ? '/' : ''));
  return matching(names, name);
}

async function completeSql(session: Session, before: string, after: string): Promise<Completions> {
  const tokens = [...tokensOf(before)];
  const last = tokens.at(-1);
  if (last?.kind === 'comment') return [[], ''];
  if (last?.open && (last.kind === 'string' || tokens.at(-2)?.text === '.') && !/^r/i.test(last.text)) {
    const quote = last.text[0];
    const paths = await completePath(last.text.slice(1), after.startsWith(quote) ? '' : quote).catch(() => undefined);
    if (paths?.[0].length || last.kind === 'string') return paths ?? [[], ''];
  }
  const typed = last && (last.kind === 'word' || last.open) ? (tokens.pop() as Token).text : '';
  const [previous, qualifier] = tokens.filter((token) => !isBlank(token)).reverse();
  if (previous === undefined || previous.text === ';') return matching(keywordsLike(typed), typed);
  const tables = await tableNames(session);
  if (BEFORE_TABLE.test(previous.text)) return matching(tables.map(asIdentifier), typed);
  const sources = sourcesOf(before + after, tables);
  if (previous.text === '.' && qualifier) {
    const own = sources.filter(({ names }) => names.includes(unquoted(qualifier.text)));
    return matching(await columnsOf(session, own.length > 0 ? own : sources), typed);
  }
  const columns = await columnsOf(session, sources);
  if (typed === '') return matching(columns, typed);
  const own = matching([...columns, ...tables.map(asIdentifier)], typed);
  if (own[0].length > 0) return own;
  const functions = functionNames().filter((name) => !KEYWORDS.has(name.toUpperCase()));
  return matching([...keywordsLike(typed), ...functions.map((name) => `${inCaseOf(typed, name)}(`)], typed);
}

const inCaseOf = (typed: string, word: string): string =>
  /^[a-z]/.test(typed) ? word.toLowerCase() : word.toUpperCase();

const keywordsLike = (typed: string): string[] => [...KEYWORDS].map((keyword) => inCaseOf(typed, keyword));

interface Source {
  /** As FROM would name it. */
  readonly sql: string;
  /** Its own name and its alias, in lower case. */
  readonly names: readonly string[];
}

/** The tables and files that the statement names, or else every table. */
function sourcesOf(sql: string, tables: readonly string[]): Source[] {
  const tokens = [...tokensOf(sql)].filter((token) => !isBlank(token) && token.text.toLowerCase() !== 'as');
  const known = new Set(tables.map((name) => name.toLowerCase()));
  const named = tokens.flatMap(({ kind, text, open }, at): Source[] => {
    const isFile = kind === 'string' && !open && /^(from|join)$/i.test(tokens[at - 1]?.text ?? '');
    if (!isFile && !known.has(unquoted(text))) return [];
    return [{ sql: text, names: [text, tokens[at + 1]?.text ?? ''].map(unquoted) }];
  });
  return named.length > 0 ? named : tables.slice(0, MOST_TABLES).map((name) => ({ sql: quoteName(name), names: [] }));
}

async function columnsOf(session: Session, sources: readonly Source[]): Promise<string[]> {
  const signal = AbortSignal.timeout(PATIENCE);
  const schemas = await Promise.allSettled(
    sources.map(async ({ sql }) => session.sql(`SELECT * FROM ${sql}`).schema({ signal })),
  );
  return schemas.flatMap((schema) =>
    schema.status === 'fulfilled' ? schema.value.map(({ name }) => asIdentifier(name)) : [],
  );
}
