/** What can be done with a frame's rows. Everything that needs data or a file's schema gives a promise. */
import { writeFile } from 'node:fs/promises';
import type { Table } from 'apache-arrow';
import { rowsOf } from '../../core/batch.js';
import { RiffleError } from '../../core/errors.js';
import type { FormatName, FormatOptions, SaveMode } from '../../core/source.js';
import { INT, typeName } from '../../core/types.js';
import { toArrowTable } from '../../formats/arrow/tables.js';
import type * as Syntax from '../../logical/syntax/index.js';
import type { ExplainMode, PlanNode } from '../explain/index.js';
import { textWriter } from '../render/cells.js';
import { renderTable } from '../render/index.js';
import type { RunOptions, Runtime } from '../runtime.js';
import { type RowOptions, rowMaker } from '../values/output.js';

export type UntypedRow = Record<string, unknown>;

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

const SAVE_MODES: readonly string[] = ['error', 'overwrite', 'append', 'ignore'];

export abstract class FrameActions<Row> {
  constructor(
    /** @internal */ readonly runtime: Runtime,
    /** @internal */ readonly node: Syntax.Plan,
  ) {}

  collect(options: CollectOptions & { arrays: true; values: 'text' }): Promise<string[][]>;
  collect(options: CollectOptions & { arrays: true }): Promise<unknown[][]>;
  collect(options: CollectOptions & { values: 'exact' | 'text' }): Promise<Record<keyof Row, unknown>[]>;
  collect(options?: CollectOptions): Promise<Row[]>;
  async collect(options: CollectOptions = {}): Promise<unknown[]> {
    const { fields, context, batches } = await this.runtime.collect(this.node, options);
    const append = rowMaker(fields, context, options);
    const rows: unknown[] = [];
    for (const batch of batches) append(batch, rows);
    return rows;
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

  /** Prints the first rows as a table. `truncate` is the widest that a text is shown. */
  async show(
    count = 20,
    { truncate = 40, ...options }: RunOptions & { truncate?: number | false } = {},
  ): Promise<void> {
    const limit: Syntax.Literal = { kind: 'Literal', type: INT, value: Math.min(Math.floor(count) + 1, 2 ** 31 - 1) };
    const { fields, context, batches } = await this.runtime.collect(
      { kind: 'Limit', limit, child: this.node },
      options,
    );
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
    await writeFile(path, await this.runtime.profilePage(this.node, options));
  }

  createOrReplaceTempView(name: string): void {
    this.runtime.setTempView(name, this.node);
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
          path,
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
}
