/** What SET and RESET change. */
import { nearNames, quoteName, RiffleError } from '../../core/errors.js';
import type { Settings } from '../../core/settings.js';
import { zoneOf } from '../../core/time/zones.js';

interface State extends Settings {
  readonly maxRounds: number;
  readonly portableSubqueries: boolean;
}

interface Reader<Value> {
  readonly expected: string;
  readonly read: (text: string) => Value | undefined;
}

const count = (least: number): Reader<number> => ({
  expected: `a whole number of at least ${least}`,
  read: (text) => (/^-?\d{1,10}$/.test(text) && Number(text) >= least ? Number(text) : undefined),
});

const bytes = (least: number): Reader<number> => ({
  expected: 'a size such as 1048576 or 512MB',
  read(text) {
    const match = /^(-?\d+(?:\.\d+)?)\s*(?:([kmgt])i?)?b?$/i.exec(text);
    const size = match && Math.floor(Number(match[1]) * 1024 ** ' kmgt'.indexOf(match[2]?.toLowerCase() ?? ' '));
    return size !== null && size >= least ? size : undefined;
  },
});

const FLAG: Reader<boolean> = {
  expected: 'true or false',
  read: (text) => (/^(true|false)$/i.test(text) ? text.toLowerCase() === 'true' : undefined),
};

const ZONE: Reader<string> = {
  expected: 'a time zone such as Europe/Paris or +02:00',
  read(text) {
    try {
      zoneOf(text);
      return text;
    } catch {
      return undefined;
    }
  },
};

const READERS: { readonly [Name in keyof State]?: Reader<State[Name]> } = {
  shufflePartitions: count(1),
  adaptive: FLAG,
  memoryLimit: bytes(1),
  tempDir: { expected: 'a path', read: (text) => text || undefined },
  timeZone: ZONE,
  broadcastBytes: bytes(Number.NEGATIVE_INFINITY),
  batchRows: count(1),
  inlineRows: count(0),
  taskRows: count(1),
  optimize: FLAG,
  validatePlans: FLAG,
  maxRounds: count(-1),
  portableSubqueries: FLAG,
};

const PREFIX = 'riffle.';

const SPARK_KEYS = new Map<string, keyof State>([
  ['spark.sql.session.timeZone', 'timeZone'],
  ['spark.sql.shuffle.partitions', 'shufflePartitions'],
  ['spark.sql.adaptive.enabled', 'adaptive'],
  ['spark.sql.autoBroadcastJoinThreshold', 'broadcastBytes'],
  ['spark.sql.cteRecursionLevelLimit', 'maxRounds'],
]);

/** Spark's switches that change results, each with the one value that Riffle behaves by. */
const FIXED_VALUES = new Map([
  ['spark.sql.ansi.enabled', 'true'],
  ['spark.sql.ansi.doubleQuotedIdentifiers', 'false'],
  ['spark.sql.ansi.enforceReservedKeywords', 'false'],
  ['spark.sql.binaryOutputStyle', 'utf-8'],
  ['spark.sql.caseSensitive', 'false'],
  ['spark.sql.decimalOperations.allowPrecisionLoss', 'true'],
  ['spark.sql.function.concatBinaryAsString', 'false'],
  ['spark.sql.function.eltOutputAsString', 'false'],
  ['spark.sql.groupByAliases', 'true'],
  ['spark.sql.groupByOrdinal', 'true'],
  ['spark.sql.legacy.ctePrecedencePolicy', 'corrected'],
  ['spark.sql.legacy.timeParserPolicy', 'corrected'],
  ['spark.sql.mapKeyDedupPolicy', 'exception'],
  ['spark.sql.orderByOrdinal', 'true'],
  ['spark.sql.parser.escapedStringLiterals', 'false'],
  ['spark.sql.parser.quotedRegexColumnNames', 'false'],
  ['spark.sql.storeAssignmentPolicy', 'ansi'],
  ['spark.sql.timestampType', 'timestamp_ltz'],
]);

const fixedValueOf = (key: string): string | undefined =>
  FIXED_VALUES.get(key) ?? (key.startsWith('spark.sql.legacy.') ? 'false' : undefined);

export class Configuration {
  private readonly initial: State;
  private state: State;
  /** Keys that mean nothing to Riffle, kept so that they can be read back. */
  private readonly others = new Map<string, string>();

  constructor(
    settings: Settings,
    private readonly warn: (message: string) => void = (message) => process.emitWarning(message, 'RiffleWarning'),
  ) {
    this.initial = { ...settings, maxRounds: 100, portableSubqueries: false };
    this.state = this.initial;
  }

  get settings(): Settings {
    return this.state;
  }

  /** How many rounds a recursive CTE may take. */
  get maxRounds(): number {
    return this.state.maxRounds < 0 ? Number.POSITIVE_INFINITY : this.state.maxRounds;
  }

  get portableSubqueries(): boolean {
    return this.state.portableSubqueries;
  }

  /** Whether INSERT OVERWRITE replaces only the partitions that get rows. */
  get overwritesDynamically(): boolean {
    return this.others.get('spark.sql.sources.partitionOverwriteMode')?.toLowerCase() === 'dynamic';
  }

  get(key: string): string | undefined {
    const name = this.nameOf(key);
    return name ? String(this.state[name]) : (this.others.get(key) ?? FIXED_VALUES.get(key));
  }

  entries(): [key: string, value: string][] {
    const own = Object.entries(this.state).map(([name, value]): [string, string] => [PREFIX + name, String(value)]);
    return [...own, ...this.others].sort(([left], [right]) => (left < right ? -1 : 1));
  }

  set(key: string, text: string): void {
    const name = this.nameOf(key);
    if (!name) {
      const fixed = fixedValueOf(key);
      if (fixed && fixed !== text.toLowerCase())
        this.warn(`${key}=${text} has no effect: results stay as for ${fixed}.`);
      this.others.set(key, text);
      return;
    }
    const reader = READERS[name];
    if (!reader) throw new RiffleError('CANNOT_MODIFY_CONFIG', `${quoteName(key)} is fixed when the session starts.`);
    const value = reader.read(text.replace(/^(['"])(.*)\1$/, '$2'));
    if (value === undefined) {
      const code = `INVALID_CONF_VALUE.${name === 'timeZone' ? 'TIME_ZONE' : 'TYPE_MISMATCH'}`;
      throw new RiffleError(code, `${quoteName(key)} must be ${reader.expected}, not '${text}'.`);
    }
    this.state = { ...this.state, [name]: value };
  }

  /** One key, or all of them. */
  reset(key?: string): void {
    if (key === undefined) {
      this.state = this.initial;
      this.others.clear();
      return;
    }
    const name = this.nameOf(key);
    if (name) this.state = { ...this.state, [name]: this.initial[name] };
    else this.others.delete(key);
  }

  private nameOf(key: string): keyof State | undefined {
    if (!key.toLowerCase().startsWith(PREFIX)) return SPARK_KEYS.get(key);
    const names = Object.keys(this.state) as (keyof State)[];
    const name = names.find((candidate) => (PREFIX + candidate).toLowerCase() === key.toLowerCase());
    if (name) return name;
    const suggestions = nearNames(key.slice(PREFIX.length), names).map((near) => PREFIX + near);
    throw new RiffleError('SQL_CONF_NOT_FOUND', `There is no setting named ${quoteName(key)}.`, { suggestions });
  }
}
