/** The command line. */
import { parseArgs } from 'node:util';
import { nearNames } from '../api/tooling.js';
import { FORMATS, type Format, isFormat } from './output/formats.js';

/** A wrong call of the command or of a dot command. */
export class UsageError extends Error {}

export type Input = { readonly sql: string } | { readonly path: string };

export interface Arguments {
  readonly files: string[];
  /** From -e and -f, in order. */
  readonly inputs: Input[];
  readonly session: { workers?: number; memoryLimit?: string; tempDir?: string; timeZone?: string; remote?: string };
  format: Format;
  sample?: boolean;
  help?: boolean;
  version?: boolean;
}

export const HELP = `Spark SQL on your files, with no JVM.

Usage:
  riffle [FILE...]               open the REPL; each data file is a view named after it
  riffle [FILE...] -e SQL        run SQL and leave
  riffle [FILE...] -f SCRIPT     run a script, as does: riffle < SCRIPT

Options:
  -e, --execute SQL      statements to run; may be repeated
  -f, --file SCRIPT      a file of statements and dot commands; may be repeated
  --format FORMAT        ${FORMATS.join(', ')} (default: table)
  --workers N            worker threads; 0 runs on the main thread (default: one for each core)
  --memory-limit SIZE    such as 512MB; larger work spills to disk
  --temp-dir FOLDER      where it spills
  --time-zone ZONE       such as Europe/Paris or +02:00
  --remote URL           run on a Spark cluster, such as sc://host:15002
  --sample               add a small table, transactions, to try things on
  -h, --help             show this text
  -v, --version          show the version

Examples:
  riffle sales.csv
  riffle -e "SELECT city, count(*) FROM 'trips/*.parquet' GROUP BY ALL" --format csv

Results go to standard output, everything else to standard error.
The exit code is 0 on success, 1 for a failed statement and 2 for a wrong call.
`;

const OPTIONS = {
  execute: { type: 'string', short: 'e' },
  file: { type: 'string', short: 'f' },
  format: { type: 'string' },
  workers: { type: 'string' },
  'memory-limit': { type: 'string' },
  'temp-dir': { type: 'string' },
  'time-zone': { type: 'string' },
  remote: { type: 'string' },
  sample: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;

export function didYouMean(name: string, candidates: readonly string[], prefix = ''): string {
  const [nearest] = nearNames(name, candidates);
  return nearest ? ` Did you mean ${prefix}${nearest}?` : '';
}

export function parseFormat(name: string): Format {
  const format = name.toLowerCase();
  if (isFormat(format)) return format;
  throw new UsageError(`There is no format '${name}'. The formats are ${FORMATS.join(', ')}.`);
}

export function parseArguments(args: string[]): Arguments {
  const parsed: Arguments = { files: [], inputs: [], session: {}, format: 'table' };
  // Not strict, which would refuse SQL that starts with a comment.
  for (const token of parseArgs({ args, options: OPTIONS, strict: false, tokens: true }).tokens) {
    if (token.kind === 'positional') parsed.files.push(token.value);
    if (token.kind !== 'option') continue;
    const { rawName, value } = token;
    if (!Object.hasOwn(OPTIONS, token.name)) {
      throw new UsageError(`There is no option ${rawName}.${didYouMean(token.name, Object.keys(OPTIONS), '--')}`);
    }
    const name = token.name as keyof typeof OPTIONS;
    if (name === 'sample' || name === 'help' || name === 'version') {
      if (value !== undefined) throw new UsageError(`${rawName} takes no value.`);
      parsed[name] = true;
    } else if (value === undefined) throw new UsageError(`${rawName} needs a value.`);
    else if (name === 'execute') parsed.inputs.push({ sql: value });
    else if (name === 'file') parsed.inputs.push({ path: value });
    else if (name === 'format') parsed.format = parseFormat(value);
    else if (name === 'memory-limit') parsed.session.memoryLimit = value;
    else if (name === 'temp-dir') parsed.session.tempDir = value;
    else if (name === 'time-zone') parsed.session.timeZone = value;
    else if (name === 'remote') parsed.session.remote = value;
    else if (/^\d+$/.test(value)) parsed.session.workers = Number(value);
    else throw new UsageError(`--workers needs a whole number, not '${value}'.`);
  }
  return parsed;
}
