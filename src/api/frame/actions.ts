/** What can be done with a frame's rows. Everything that needs data or a file's schema gives a promise. */
import { writeFile } from 'node:fs/promises';
import type { Table } from 'apache-arrow';
import { rowsOf } from '../../core/batch.js';
import { RiffleError } from '../../core/errors.js';
import type { FormatName, FormatOptions, SaveMode } from '../../core/source.js';
import { INT, typeName } from '../../core/types.js';
import { toArrowTable } from '../../formats/arrow/tables.js';
import { systemFailure } from '../../formats/places/errors.js';
import { type RowOptions, rowMaker } from '../../functions/javascript/output.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { call, literal } from '../../parser/expressions/build.js';
import { requireCount, requireName, requireText } from '../column/arguments.js';
import type { ExplainMode, PlanNode } from '../explain/index.js';
import { textWriter } from '../render/cells.js';
import { renderTable } from '../render/index.js';
import type { RunOptions, Runtime } from '../runtime.js';
import { schemaText } from './schema-text.js';

export interface CollectOptions extends RunOptions, RowOptions {}

export interface SchemaField {
  readonly name: string;
  /** As Spark spells it: `bigint`, `decimal(15,2)`, `array<int>`. */
  readonly type: string;
  readonly nullable: boolean;
}

/** The rest are Spark's options for the format. */
export type WriteOptions = RunOptions & {
  readonly mode?: SaveMode | 'errorifexists';
  readonly partitionBy?: string | readonly string[];
  readonly [option: string]: unknown;
};

export type Writer = { readonly [Format in FormatName]: (path: string, options?: WriteOptions) => Promise<void> };

const ONE = literal(INT, 1);
const SAVE_MODES: readonly string[] = ['error', 'overwrite', 'append', 'ignore'];

export abstract class FrameActions<Row> {
  /** @internal */
  readonly runtime: Runtime;
  /** @internal */
  readonly node: Syntax.Plan;

  /** @internal */
  constructor(runtime: Runtime, node: Syntax.Plan) {
    this.runtime = runtime;
    this.node = node;
  }

  collect(options: CollectOptions & { arrays: true; values: 'text' }): Promise<string[][]>;
  collect(options: CollectOptions & { arrays: true }): Promise<unknown[][]>;
  collect(options: CollectOptions & { values: 'exact' | 'text' }): Promise<Record<keyof Row, unknown>[]>;
  collect(options?: CollectOptions): Promise<Row[]>;
  collect(options: CollectOptions = {}): Promise<unknown[]> {
    return this.rowsOf(this.node, options);
  }

  /** The first rows. For other forms of them, use `limit(count).collect()`. */
  async take(count: number, options: RunOptions = {}): Promise<Row[]> {
    return this.rowsOf(this.limited(requireCount(count, 0, 'the number of rows')), options);
  }

  async first(options: RunOptions = {}): Promise<Row | undefined> {
    return (await this.take(1, options))[0];
  }

  async count(options: RunOptions = {}): Promise<number> {
    const counted: Syntax.Select = { kind: 'Select', items: [call('count', [ONE])], child: this.node };
    const [[count]] = await this.rowsOf<[number]>(counted, { ...options, arrays: true });
    return count;
  }

  /** Stops at the first row. */
  async isEmpty(options: RunOptions = {}): Promise<boolean> {
    return (await this.rowsOf({ kind: 'Select', items: [ONE], child: this.limited(1) }, options)).length === 0;
  }

  async toArrow(options: RunOptions = {}): Promise<Table> {
    const { fields, context, batches } = await this.runtime.collect(this.node, options);
    return toArrowTable(fields, batches, context.timeZone);
  }

  /** Arrow record batches, made no faster than they are read. */
  async *batches(options: RunOptions = {}): AsyncGenerator<Table['batches'][number], void> {
    const { fields, context, batches } = await this.runtime.stream(this.node, options);
    for await (const batch of batches) yield* (await toArrowTable(fields, [batch], context.timeZone)).batches;
  }

  /** Rows, made no faster than they are read. */
  async *rows(options: CollectOptions = {}): AsyncGenerator<Row, void> {
    const { fields, context, batches } = await this.runtime.stream(this.node, options);
    const append = rowMaker(fields, context, options);
    for await (const batch of batches) for (const row of append(batch, [])) yield row as Row;
  }

  [Symbol.asyncIterator](): AsyncGenerator<Row, void> {
    return this.rows();
  }

  async schema(options: RunOptions = {}): Promise<SchemaField[]> {
    const fields = await this.runtime.schema(this.node, options);
    return fields.map(({ name, type, nullable }) => ({ name, type: typeName(type), nullable }));
  }

  /** The columns' names. */
  async columns(options: RunOptions = {}): Promise<string[]> {
    return (await this.runtime.schema(this.node, options)).map(({ name }) => name);
  }

  /** Prints the columns and their types as a tree. */
  async printSchema(options: RunOptions = {}): Promise<void> {
    console.log(schemaText(await this.runtime.schema(this.node, options)));
  }

  /** Prints the first rows as a table. Text is cut to `truncate`, and the table to the terminal, unless that is false. */
  async show(
    count = 20,
    { truncate = 40, ...options }: RunOptions & { truncate?: number | false } = {},
  ): Promise<void> {
    const shown = count === Infinity ? this.node : this.limited(requireCount(count, 0, 'the number of rows') + 1);
    const { fields, context, batches } = await this.runtime.collect(shown, options);
    const types = fields.map(({ type }) => type);
    const writers = types.map((type) => textWriter(type, context));
    const rows = batches.flatMap((batch) => rowsOf(types, batch));
    const cells = rows
      .slice(0, count)
      .map((row) => row.map((value, at) => (value === null ? null : writers[at](value))));
    const heads = fields.map(({ name, type }) => ({ name, type: typeName(type) }));
    console.log(
      renderTable(heads, cells, {
        maxCellWidth: truncate || undefined,
        width: (truncate && process.stdout.columns) || undefined,
        omitted: rows.length > count ? { after: count } : undefined,
      }),
    );
  }

  /** Prints the plan. */
  async explain(mode?: ExplainMode, options: RunOptions = {}): Promise<void> {
    console.log(await this.runtime.explain(this.node, mode, options));
  }

  /** The physical plan. With `analyze` the query is run, and the nodes have metrics. */
  plan({ analyze = false, ...options }: RunOptions & { analyze?: boolean } = {}): Promise<PlanNode> {
    return this.runtime.planTree(this.node, analyze, options);
  }

  /** Runs the query and writes its profile as one self-contained page. */
  async explainHtml(path: string, options: RunOptions = {}): Promise<void> {
    requireText(path, 'a path');
    const page = await this.runtime.profilePage(this.node, options);
    await writeFile(path, page).catch((error) => Promise.reject(systemFailure('write', path, error)));
  }

  /** The frame as one query of Spark SQL. Local rows are written into it. */
  toSQL(options: RunOptions = {}): Promise<string> {
    return this.runtime.toSql(this.node, options);
  }

  createOrReplaceTempView(name: string): void {
    this.runtime.setTempView(requireName(name), this.node);
  }

  /** Keeps the rows from their first use on. */
  cache(): this {
    this.runtime.cache(this.node);
    return this;
  }

  unpersist(): this {
    this.runtime.uncache(this.node);
    return this;
  }

  get write(): Writer {
    const writer =
      (format: FormatName): Writer[FormatName] =>
      async (path, { mode = 'error', partitionBy = [], signal, onProgress, ...options } = {}) => {
        const chosen = String(mode).toLowerCase().replace('ifexists', '');
        if (!SAVE_MODES.includes(chosen))
          throw new RiffleError('INVALID_SAVE_MODE', `The save mode must be ${SAVE_MODES.join(', ')}, not '${mode}'.`);
        const target = {
          format,
          path: requireText(path, 'a path'),
          mode: chosen as SaveMode,
          partitionBy: [partitionBy].flat(),
          options: options as FormatOptions,
        };
        await this.runtime.write(this.node, target, { signal, onProgress });
      };
    return {
      parquet: writer('parquet'),
      csv: writer('csv'),
      json: writer('json'),
      arrow: writer('arrow'),
      text: writer('text'),
    };
  }

  /** What `console.log` shows, in place of the whole session. */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return 'DataFrame { await show() or collect() for its rows }';
  }

  private limited(count: number): Syntax.Plan {
    return { kind: 'Limit', limit: literal(INT, Math.min(count, 2 ** 31 - 1)), child: this.node };
  }

  private async rowsOf<Made>(node: Syntax.Plan, options: CollectOptions): Promise<Made[]> {
    const { fields, context, batches } = await this.runtime.collect(node, options);
    const append = rowMaker(fields, context, options);
    const rows: Made[] = [];
    for (const batch of batches) append(batch, rows);
    return rows;
  }
}
