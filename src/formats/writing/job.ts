/** A write, on the calling thread: from the checks before it to the renames that make it visible. */
import { randomBytes } from 'node:crypto';
import { chmodSync, existsSync, mkdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { RiffleError } from '../../core/errors.js';
import type { SaveMode, WriteTarget } from '../../core/source.js';
import type { Field } from '../../core/types.js';
import type { WriteJob } from '../contract.js';
import type { Body, Writer } from '../format.js';
import { invalidOption, Options } from '../options.js';
import { systemFailure } from '../places/errors.js';
import { extensionOf, usualEnding } from '../places/extensions.js';
import { FileSink, type Pack, packer } from './file-sink.js';
import { type JobSpec, type StagedFile, writerOf } from './spec.js';
import { type Move, makeStaging, moveAll, recoverWrites, removeStaging } from './staging.js';
import { absolutePath, alreadyExists, type Destination, destinationOf, keysOf, streamCodecOf } from './target.js';

const COPY_BYTES = 2 << 20;
const CODEC_ENDINGS = { gzip: '.gz', zstd: '.zst' };

/** `replacePartitions` is Spark's dynamic overwrite: only the folders that get rows are replaced. */
type Mode = SaveMode | 'replacePartitions';

class Job implements WriteJob {
  constructor(
    readonly spec: JobSpec,
    private readonly destination: Destination,
    private readonly mode: Mode,
    private readonly id: string,
    private readonly writer: Writer,
    private readonly pack: Pack | undefined,
  ) {}

  async commit(parts: readonly unknown[]): Promise<void> {
    const { spec } = this;
    const files = (parts as (StagedFile[] | undefined)[]).flatMap((part) => part ?? []);
    try {
      if (spec.joined) this.replace(await this.joinBodies(files));
      else await this.commitFolder(files);
      removeStaging(spec.staging);
    } catch (error) {
      throw systemFailure('write', spec.path, error);
    }
  }

  async abort(): Promise<void> {
    removeStaging(this.spec.staging);
  }

  private staged(...names: string[]): string {
    return join(this.spec.staging, ...names);
  }

  /** Adds the other bodies and the tail to the first file. With no file, makes one of no rows. */
  private async joinBodies(files: readonly StagedFile[]): Promise<string> {
    const path = this.staged(files[0]?.name ?? 'empty');
    const sink = new FileSink(path, this.pack, files.length > 0 ? 'a' : 'w');
    if (files.length === 0) sink.write(this.writer.head());
    const bodies: Body[] = [];
    let offset = files[0]?.headBytes;
    for (const [index, { name, headBytes, bodyBytes, summary }] of files.entries()) {
      if (index > 0) await moveBody(this.staged(name), headBytes, path);
      bodies.push({ offset, bytes: bodyBytes, summary });
      offset += bodyBytes;
    }
    sink.write(this.writer.tail(bodies));
    sink.flush();
    return path;
  }

  private async commitFolder(files: readonly StagedFile[]): Promise<void> {
    const { spec, mode } = this;
    const { path, existing } = this.destination;
    const ending = usualEnding(spec.format) + (spec.codec ? CODEC_ENDINGS[spec.codec] : '');
    const sources = files.map(({ name, folder }) => ({ from: this.staged(name), folder }));
    // A file of no rows keeps the schema.
    if (files.length === 0 && spec.keys.length === 0 && !(existing && mode === 'append'))
      sources.push({ from: await this.joinBodies([]), folder: '' });
    const digits = Math.max(5, String(sources.length).length);
    const places = sources.map(
      ({ folder }, index) => `${folder}part-${this.id}-${String(index).padStart(digits, '0')}.${ending}`,
    );
    const folders = [...new Set(sources.map(({ folder }) => folder))];
    mkdirSync(this.staged('new'));
    for (const folder of folders) {
      if (folder === '' || mkdirSync(this.staged('new', folder), { recursive: true })) continue;
      throw new RiffleError(
        'TASK_WRITE_FAILED',
        `This disk cannot tell ${folder} from a folder that differs in letter case.`,
      );
    }
    for (const [index, { from }] of sources.entries()) renameSync(from, this.staged('new', places[index]));
    if (!existing || mode === 'overwrite') writeFileSync(this.staged('new', '_SUCCESS'), '');

    const moveIn = (place: string): Move => [this.staged('new', place), join(path, place)];
    const exists = existsSync(path);
    if (exists && mode === 'append') moveAll(spec.staging, places.map(moveIn));
    else if (exists && mode === 'replacePartitions') {
      const replaced = folders.filter((folder) => existsSync(join(path, folder)));
      const movesOut = replaced.map((folder, index): Move => [join(path, folder), this.staged(`old-${index}`)]);
      moveAll(spec.staging, [...movesOut, ...folders.map(moveIn)]);
    } else this.replace(this.staged('new'));
  }

  private replace(staged: string): void {
    const { path } = this.destination;
    const old = statSync(path, { throwIfNoEntry: false });
    if (old && this.mode === 'ignore') return;
    if (old && this.mode !== 'overwrite') throw alreadyExists(this.spec.path);
    if (old && old.isFile() === this.spec.joined) chmodSync(staged, old.mode);
    if (!old || (old.isFile() && this.spec.joined)) renameSync(staged, path);
    else {
      moveAll(this.spec.staging, [
        [path, this.staged('old')],
        [staged, path],
      ]);
    }
  }
}

async function moveBody(from: string, start: number, to: string): Promise<void> {
  const source = await open(from);
  try {
    const sink = new FileSink(to, undefined, 'a');
    const buffer = Buffer.allocUnsafeSlow(COPY_BYTES);
    for (let position = start, got = 1; got > 0; position += got) {
      got = (await source.read(buffer, 0, COPY_BYTES, position)).bytesRead;
      sink.write(buffer.subarray(0, got));
    }
    sink.flush();
  } finally {
    await source.close();
  }
  rmSync(from);
}

function rowsPerFileOf(options: Options): number {
  const rows = options.number('maxRecordsPerFile') ?? 0;
  if (!Number.isInteger(rows)) throw invalidOption('maxRecordsPerFile', String(rows), 'a whole number');
  return rows > 0 ? rows : Number.POSITIVE_INFINITY;
}

export async function beginWrite(
  target: WriteTarget,
  fields: readonly Field[],
  timeZone: string,
): Promise<WriteJob | undefined> {
  const { format, path } = target;
  const keys = keysOf(fields, target.partitionBy);
  const given = new Options(target.options);
  const needsTabs = /^t(?:sv|ab)$/.test(extensionOf(path).ending) && given.text('sep', 'delimiter') === undefined;
  const options = needsTabs ? { ...target.options, sep: '\t' } : target.options;
  const writer = await writerOf({ format, fields, keys, options, timeZone });
  const isDynamic = given.choice('partitionOverwriteMode', ['static', 'dynamic']) === 'dynamic' && keys.length > 0;
  const mode = isDynamic && target.mode === 'overwrite' ? 'replacePartitions' : target.mode;

  for (const folder of [dirname(absolutePath(path)), absolutePath(path)]) recoverWrites(folder);
  const destination = destinationOf(mode === 'replacePartitions' ? { ...target, mode: 'append' } : target);
  if (!destination) return undefined;
  const joined = destination.shape === 'file';
  const codec = streamCodecOf(path, destination, given, writer.compressedWhole);
  const rowsPerFile = joined ? Number.POSITIVE_INFINITY : rowsPerFileOf(given);
  const pack = await packer(codec);
  // It starts with the time, so that files appended later are read later.
  const id = Date.now().toString(16) + randomBytes(6).toString('hex');
  try {
    const parent = destination.existing && mode !== 'overwrite' ? destination.path : dirname(destination.path);
    mkdirSync(parent, { recursive: true });
    const staging = makeStaging(parent, id);
    const spec = { format, fields, path, options, timeZone, keys, staging, joined, codec, rowsPerFile };
    return new Job(spec, destination, mode, id, writer, pack);
  } catch (error) {
    throw systemFailure('write', path, error);
  }
}
