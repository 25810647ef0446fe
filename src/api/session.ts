import { RiffleError } from '../core/errors.js';
import type { FormatName, FormatOptions } from '../core/source.js';
import { BIGINT, type Field } from '../core/types.js';
import type { ArrowTable } from '../formats/arrow/tables.js';
import type * as Syntax from '../logical/syntax/index.js';
import { parseSchema, splitName } from '../parser/index.js';
import { requireName, requireText } from './column/arguments.js';
import type { PlainRow } from './column/types.js';
import { DataFrame } from './frame/data-frame.js';
import type { UntypedRow } from './frame/row-types.js';
import { LocalRuntime } from './local-runtime.js';
import { parallelize, type RDD, rddOfText } from './rdd/rdd.js';
import { RemoteRuntime } from './remote/runtime.js';
import type { Parameters, RunOptions, Runtime } from './runtime.js';
import { type SessionOptions, settingsOf } from './session-options.js';
import { Broadcast } from './udf/broadcast.js';
import { UdfRegistration } from './udf/registration.js';
import { localDataOf } from './values/tables.js';

/** Spark's option names. `schema` is DDL text, such as `'k INT, v STRING'`. */
export type ReadOptions = FormatOptions & { readonly schema?: string };

export type Reader = {
  readonly [Format in FormatName]: <Row = UntypedRow>(
    path: string | readonly string[],
    options?: ReadOptions,
  ) => DataFrame<Row>;
};

const fieldsOf = (schema?: string): readonly Field[] | undefined =>
  schema === undefined ? undefined : parseSchema(requireText(schema, "a schema as text, such as 'k INT, v STRING'"));

/** The tables, views, settings and worker threads that queries share. An idle one never keeps the process alive. */
export class Session {
  readonly #runtime: Runtime;

  readonly read: Reader = {
    parquet: (path, options) => this.#files('parquet', path, options),
    csv: (path, options) => this.#files('csv', path, options),
    json: (path, options) => this.#files('json', path, options),
    arrow: (path, options) => this.#files('arrow', path, options),
    text: (path, options) => this.#files('text', path, options),
  };

  /** Gives JavaScript functions names in SQL. */
  readonly udf: UdfRegistration;

  constructor(options: SessionOptions = {}) {
    const settings = settingsOf(options);
    const { remote = process.env.SPARK_REMOTE, shufflePartitions } = options;
    this.#runtime = remote ? new RemoteRuntime(remote, settings, shufflePartitions) : new LocalRuntime(settings);
    this.udf = new UdfRegistration(this.#runtime.catalog);
  }

  /** A frame for one query, with `?` or `:name` parameters. `Row` is taken on trust, here and for files and tables. */
  sql<Row = UntypedRow>(text: string, parameters?: Parameters): DataFrame<Row> {
    return new DataFrame(this.#runtime, this.#runtime.query(requireText(text, 'SQL text'), parameters));
  }

  /** Runs any statements in order, and gives the last one's frame: lazy for a query, empty for a command. */
  async execute(script: string, parameters?: Parameters, options: RunOptions = {}): Promise<DataFrame> {
    return new DataFrame(
      this.#runtime,
      await this.#runtime.execute(requireText(script, 'SQL text'), parameters, options),
    );
  }

  /** From objects, arrays or an Arrow table. The schema is DDL text, such as `'k INT, v ARRAY<STRING>'`. */
  createDataFrame(data: ArrowTable | Iterable<readonly unknown[]>, schema?: string): DataFrame;
  createDataFrame<Row extends object>(data: Iterable<Row>): DataFrame<PlainRow<Row>>;
  createDataFrame(data: Iterable<object>, schema: string): DataFrame;
  createDataFrame(data: ArrowTable | Iterable<object>, schema?: string): DataFrame {
    const fields = fieldsOf(schema);
    return new DataFrame(this.#runtime, localDataOf(data, fields, this.#runtime.context()));
  }

  table<Row = UntypedRow>(name: string): DataFrame<Row> {
    return new DataFrame(this.#runtime, this.#runtime.pin({ kind: 'Table', name: splitName(requireName(name)) }));
  }

  /** One BIGINT column, `id`, up to but not including `end`. */
  range(end: number | bigint): DataFrame<{ id: number }>;
  range(
    start: number | bigint,
    end: number | bigint,
    step?: number | bigint,
    partitions?: number,
  ): DataFrame<{ id: number }>;
  range(...given: (number | bigint | undefined)[]): DataFrame<{ id: number }> {
    const values =
      given[3] === undefined ? given.filter((value) => value !== undefined) : given.map((value) => value ?? 1);
    const args = values.map((value): Syntax.Literal => {
      if (typeof value === 'bigint' || Number.isSafeInteger(value))
        return { kind: 'Literal', type: BIGINT, value: BigInt(value) };
      throw new RiffleError('UNEXPECTED_INPUT_TYPE', `range takes whole numbers, not ${value}.`);
    });
    return new DataFrame(this.#runtime, { kind: 'TableFunction', call: { kind: 'Call', name: 'range', args } });
  }

  /** Copies the items, in order, into an RDD of this many partitions. */
  parallelize<Item>(items: Iterable<Item>, partitions?: number): RDD<Item> {
    return parallelize(this.#runtime, items, partitions);
  }

  /** The lines of text files. */
  textFile(path: string | readonly string[], options?: FormatOptions): RDD<string> {
    return rddOfText(this.read.text(path, options).select('value'));
  }

  /** A copy of the value that functions can read on any thread: see `Broadcast.bind`. */
  broadcast<Value>(value: Value): Broadcast<Value> {
    return new Broadcast(value);
  }

  /** Stops running queries and the workers, and frees the caches. */
  close(): Promise<void> {
    return this.#runtime.close();
  }

  #files<Row>(
    format: FormatName,
    path: string | readonly string[],
    { schema, ...options }: ReadOptions = {},
  ): DataFrame<Row> {
    const paths = [path].flat().map((one) => requireText(one, 'a path'));
    return new DataFrame(this.#runtime, {
      kind: 'Files',
      format,
      paths,
      options,
      schema: fieldsOf(schema),
    });
  }
}
