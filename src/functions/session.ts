/** Raising errors, and facts about the session and the task. */
import { RiffleError } from '../core/errors.js';
import { BIGINT, BOOLEAN, INT, STRING, VOID } from '../core/types.js';
import { showingAs } from './arguments.js';
import { defineScalar } from './define.js';
import type { ScalarFunction, Thunk } from './definition.js';
import { capitals } from './display.js';
import { strictly } from './parameters.js';

/** The release of Spark whose SQL Riffle follows. */
const SPARK_VERSION = '4.1.1';

function raise(message: unknown): never {
  throw new RiffleError('USER_RAISED_EXCEPTION', String(message));
}

function userName(): string {
  try {
    return process.getBuiltinModule('node:os').userInfo().username;
  } catch {
    // A container may run under an id that has no account.
    return process.env.USER ?? 'unknown';
  }
}

const fact = (
  names: string[],
  summary: string,
  evaluate: () => string,
  examples: Record<string, string>,
): ScalarFunction =>
  defineScalar({
    names,
    parameters: [],
    summary,
    signatures: [{ args: [], returns: STRING }],
    canRaise: false,
    evaluate,
    examples,
  });

export const sessionFunctions = [
  defineScalar({
    names: ['raise_error'],
    parameters: ['message'],
    summary: 'Fails the query with the code USER_RAISED_EXCEPTION.',
    signatures: [{ args: [STRING], returns: VOID }],
    display: ([message]) => `raise_error(USER_RAISED_EXCEPTION, map(errorMessage, ${message}))`,
    nullOnNull: false,
    evaluate: raise,
    examples: { "if(1 < 2, 'fine', raise_error('impossible'))": 'fine' },
  }),
  defineScalar({
    names: ['assert_true'],
    parameters: ['condition', 'message?'],
    summary: 'NULL if the condition holds. Otherwise it fails the query, as `raise_error` does.',
    signatures: [{ args: [strictly(BOOLEAN), STRING], returns: VOID }],
    display: ([condition, message = `'${condition}' is not true!`]) => `assert_true(${condition}, ${message})`,
    lazy: true,
    evaluate: (condition: Thunk, message?: Thunk) =>
      condition() ? null : raise(message ? message() : 'The condition of assert_true does not hold.'),
    examples: { 'assert_true(1 < 2)': 'NULL' },
  }),
  fact(['current_user', 'user', 'session_user'], 'The name of the user who runs the process.', userName, {
    'length(current_user()) > 0': 'true',
  }),
  // The analyzer, which knows the catalog, puts a literal in place of these two.
  {
    ...fact(['current_schema', 'current_database'], 'The database that USE chose.', () => 'default', {
      'current_schema()': 'default',
    }),
    display: showingAs('current_schema'),
  },
  fact(['current_catalog'], 'The name of the catalog.', () => 'spark_catalog', {
    'current_catalog()': 'spark_catalog',
  }),
  fact(['version'], 'The release of Spark whose SQL Riffle follows, and `riffle`.', () => `${SPARK_VERSION} riffle`, {
    "split_part(version(), ' ', 1)": SPARK_VERSION,
  }),
  defineScalar({
    names: ['collation'],
    parameters: ['text'],
    summary: 'The name of the collation, which is always the binary one.',
    signatures: [{ args: [strictly(STRING)], returns: STRING }],
    lazy: true,
    nullable: false,
    canRaise: false,
    evaluate: () => 'SYSTEM.BUILTIN.UTF8_BINARY',
    examples: { "collation('a')": 'SYSTEM.BUILTIN.UTF8_BINARY' },
  }),
  defineScalar({
    names: ['spark_partition_id'],
    parameters: [],
    summary: 'The number of the partition that the row is in.',
    signatures: [{ args: [], returns: INT }],
    display: capitals(),
    deterministic: false,
    canRaise: false,
    implement: (_, context) => () => context.partition,
    examples: { 'spark_partition_id()': '0' },
  }),
  defineScalar({
    names: ['monotonically_increasing_id'],
    parameters: [],
    summary: "A unique, rising number: the partition's number times 2^33, plus the row's number within it.",
    signatures: [{ args: [], returns: BIGINT }],
    deterministic: false,
    canRaise: false,
    implement(_, { partition }) {
      let next = BigInt(partition) << 33n;
      return () => next++;
    },
    examples: { 'monotonically_increasing_id()': '0' },
  }),
];
