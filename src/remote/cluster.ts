/** A session's work on a Spark cluster. Importing this file loads the protocol and Arrow. */
import type { Batch } from '../core/batch.js';
import { internalError, quoteName } from '../core/errors.js';
import type { WriteTarget } from '../core/source.js';
import type { Field } from '../core/types.js';
import type { Address } from './connect/address.js';
import { type CallOptions, ConnectClient } from './connect/client.js';
import {
  type Command,
  EXPLAIN_MODES,
  type ExecuteResponse,
  type Operator,
  type Plan,
  type Relation,
  SAVE_MODES,
} from './connect/protocol.js';
import { batchesOf, fieldsOf } from './connect/results.js';
import { describeTarget } from './files.js';
import { Translation, type TranslationHost } from './translation.js';
import { Uploads } from './uploads.js';

export interface JobOptions extends CallOptions {
  readonly onProgress?: (progress: { fraction: number; finishedTasks: number }) => void;
}

export interface Rows {
  readonly fields: readonly Field[];
  readonly batches: readonly Batch[];
}

export class Cluster {
  private readonly client: ConnectClient;
  private readonly uploads = new Uploads((name, input) => this.createView(name, input));

  constructor(private readonly address: Address) {
    this.client = new ConnectClient(address);
  }

  translation(host: Omit<TranslationHost, 'uploads' | 'analyze'>, options: CallOptions): Translation {
    return new Translation({ ...host, uploads: this.uploads, analyze: (relation) => this.schema(relation, options) });
  }

  async configure(settings: Readonly<Record<string, string>>, options: CallOptions): Promise<void> {
    const pairs = Object.entries(settings).map(([key, value]) => ({ key, value }));
    await this.client.ask('Config', { operation: { set: { pairs } } }, options);
  }

  async setting(key: string, options: CallOptions): Promise<string | undefined> {
    return (await this.client.ask('Config', { operation: { get: { keys: [key] } } }, options)).pairs[0]?.value;
  }

  async schema(root: Relation, options: CallOptions): Promise<Field[]> {
    return fieldsOf((await this.client.ask('AnalyzePlan', { schema: { plan: { root } } }, options)).schema?.type);
  }

  async explain(root: Relation, mode: keyof typeof EXPLAIN_MODES, options: CallOptions): Promise<string> {
    const { explain } = await this.client.ask(
      'AnalyzePlan',
      { explain: { plan: { root }, mode: EXPLAIN_MODES[mode] } },
      options,
    );
    return explain?.text.trimEnd() ?? '';
  }

  async setCached(relation: Relation, isCached: boolean, options: CallOptions): Promise<void> {
    await this.client.ask('AnalyzePlan', isCached ? { persist: { relation } } : { unpersist: { relation } }, options);
  }

  async collect(root: Relation, options: JobOptions): Promise<Rows> {
    let fields: readonly Field[] = [];
    const batches: Batch[] = [];
    for await (const batch of this.stream(root, options, (found) => (fields = found))) batches.push(batch);
    return { fields, batches };
  }

  async *stream(
    root: Relation,
    options: JobOptions,
    onFields?: (fields: readonly Field[]) => unknown,
  ): AsyncGenerator<Batch, void> {
    let fields: Field[] = [];
    let rowCount = 0;
    for await (const { schema, batch } of this.job({ root }, options)) {
      if (schema) {
        fields = fieldsOf(schema);
        onFields?.(fields);
      }
      if (!batch?.rowCount) continue;
      if ((batch.firstRow ?? rowCount) !== rowCount)
        throw internalError(`Spark sent row ${batch.firstRow} in place of row ${rowCount}.`);
      rowCount += batch.rowCount;
      yield* batchesOf(batch.arrow, fields);
    }
  }

  /** Runs the query and drops its rows. Gives the operators that ran, each after its parent. */
  async profile(root: Relation, options: JobOptions): Promise<readonly Operator[]> {
    let operators: readonly Operator[] = [];
    for await (const { metrics } of this.job({ root }, options)) operators = metrics?.operators ?? operators;
    return operators;
  }

  createView(name: string, input: Relation, options: JobOptions = {}, replace = true): Promise<void> {
    return this.command({ createView: { input, name: quoteName(name), replace } }, options);
  }

  async write(input: Relation, target: WriteTarget, options: JobOptions): Promise<void> {
    const described = describeTarget(target, { sharesDisk: this.address.isLoopback });
    await this.command(
      { write: { ...described, input, mode: SAVE_MODES[target.mode], partitionBy: target.partitionBy } },
      options,
    );
  }

  close(): Promise<void> {
    return this.client.close();
  }

  private async command(command: Command, options: JobOptions): Promise<void> {
    for await (const _ of this.job({ command }, options));
  }

  private async *job(plan: Plan, options: JobOptions): AsyncGenerator<ExecuteResponse, void> {
    let fraction = 0;
    let finishedTasks = 0;
    for await (const response of this.client.execute(plan, options)) {
      const stages = response.progress?.stages ?? [];
      if (stages.length > 0) {
        finishedTasks = Math.max(
          finishedTasks,
          stages.reduce((sum, stage) => sum + (stage.finishedTasks ?? 0), 0),
        );
        // Spark reports only the stages that it has begun, so room is left for one more task.
        fraction = Math.max(fraction, finishedTasks / stages.reduce((sum, stage) => sum + (stage.tasks ?? 0), 1));
        options.onProgress?.({ fraction, finishedTasks });
      }
      yield response;
    }
    options.onProgress?.({ fraction: 1, finishedTasks });
  }
}
