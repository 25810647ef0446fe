/** Reads a file, or samples of it, on the calling thread: for its keys and types, and for places to split it. */
import { setImmediate as nextTurn } from 'node:timers/promises';
import { digitCount, parseDecimal } from '../../core/decimals.js';
import { RiffleError } from '../../core/errors.js';
import { Arena, Heap } from '../../core/memory/heap.js';
import { TIMESTAMP } from '../../core/types.js';
import type { ByteSource, FileRef } from '../format.js';
import { readRange, withFile } from '../places/open.js';
import { MALFORMED, malformed, syntaxError } from './errors.js';
import { Allow, Fault, type Kernel, Kind, newKernel, OUTSIDE_ARRAY, Policy, Work } from './kernel.js';
import { scalarParser } from './scalars.js';
import type { ReadSettings } from './settings.js';
import { blankShape, MOST_FIELDS, type Shape } from './shapes.js';
import { lineStart, type Stretch, TextWindow } from './text-window.js';

const FIRST_POOL_BYTES = 128 << 10;
const MOST_POOL_BYTES = 32 << 20;
const BYTES_PER_TURN = 8 << 20;

/** A place between two records, where a scan can begin. */
export interface Checkpoint {
  readonly position: number;
  readonly framing: number;
}

export interface Survey {
  readonly shape: Shape;
  /** Whether every record is taken to be one line. */
  readonly isLines: boolean;
  /** Whether the items of an outermost array are the records. */
  readonly unwraps: boolean;
  /** Present if the whole file was read; otherwise all the rest is a guess. */
  readonly checkpoints?: readonly Checkpoint[];
  readonly rowCount: number;
  readonly hasBadLines: boolean;
}

export interface SurveyRequest {
  readonly file: FileRef;
  readonly settings: ReadSettings;
  readonly needsShape: boolean;
  /** How much to read at each end of a file of lines. Absent for all of it. */
  readonly sampleBytes?: number;
  readonly signal?: AbortSignal;
}

type Layout = Pick<Survey, 'isLines' | 'unwraps'>;
type Details = Pick<Shape, 'wholeDigits' | 'scale' | 'hasOtherText'>;

/** Weak, so that one huge record does not hold memory for good. */
let idleHeap: WeakRef<Heap> | undefined;

class Surveyor {
  private readonly kernel: Kernel;
  private readonly root: number;
  private readonly details = new Map<number, Details>();
  private readonly description: number;
  private isTimestamp?: (text: string) => boolean;

  constructor(
    private readonly request: SurveyRequest,
    private readonly source: ByteSource,
    private readonly arena: Arena,
    private readonly poolBytes: number,
  ) {
    this.kernel = newKernel(arena, poolBytes, { notice: (...scalar) => this.notice(...scalar) });
    this.root = this.kernel.newNode(0);
    this.description = arena.allocate(32);
  }

  private notice(node: number, kind: number, start: number, end: number): void {
    const details = this.details.get(node) ?? blankShape();
    this.details.set(node, details);
    const { u8 } = this.arena.heap;
    if (kind === Kind.Float) {
      const number = parseDecimal(u8.toString('latin1', start, end));
      const wholeDigits = number ? digitCount(number.unscaled) - number.scale : Number.POSITIVE_INFINITY;
      details.wholeDigits = Math.max(details.wholeDigits, wholeDigits);
      details.scale = Math.max(details.scale, number?.scale ?? 0);
    } else if (!details.hasOtherText) {
      this.isTimestamp ??= timestampTest(this.request.settings);
      details.hasOtherText = !this.isTimestamp(u8.toString('utf8', start + 1, end - 1).replaceAll('\\/', '/'));
    }
  }

  private shapeAt(node: number): { name: string; shape: Shape; sibling: number } {
    const { heap } = this.arena;
    this.kernel.describe(node, this.description);
    const [key, keyLength, kinds, digits, firstChild, sibling, items, mapValues] = heap.i32.subarray(
      this.description >> 2,
    );
    const shape: Shape = { ...blankShape(), ...this.details.get(node), fields: new Map(), kinds };
    shape.wholeDigits = Math.max(shape.wholeDigits, digits);
    for (let child = firstChild; child !== 0; ) {
      const field = this.shapeAt(child);
      shape.fields.set(field.name, field.shape);
      child = field.sibling;
    }
    if (items) shape.items = this.shapeAt(items).shape;
    if (mapValues) shape.mapValues = this.shapeAt(mapValues).shape;
    return { name: heap.u8.toString('utf8', key, key + keyLength), shape, sibling };
  }

  /** Undefined if the pool of nodes was too small. */
  async run(stretches: readonly Stretch[], layout: Layout): Promise<(Survey & { outerArrays: number }) | undefined> {
    const { kernel, source } = this;
    const { file, settings, needsShape, signal } = this.request;
    const policy = layout.isLines ? settings.policy : Policy.Stop;
    kernel.allow(settings.allowed | (layout.isLines ? 0 : Allow.LineBreaks));
    kernel.setSurvey(
      (settings.prefersDecimal ? Kind.Float : 0) | (settings.inferTimestamp ? Kind.Text : 0),
      MOST_FIELDS,
    );
    kernel.setWork(needsShape ? Work.Survey : Work.Check, this.root, 0, policy, policy);
    kernel.setFraming(OUTSIDE_ARRAY, layout.unwraps);
    const checkpoints: Checkpoint[] = [];
    let rows = 0;
    let bytes = 0;
    for (const stretch of stretches) {
      const window = new TextWindow(kernel, this.arena, file, source, stretch);
      for (let state = 'more', nextPause = BYTES_PER_TURN; state !== 'done'; rows += kernel.rows.value) {
        checkpoints.push({ position: window.position, framing: kernel.framing.value });
        if (window.position - stretch.start > nextPause) nextPause += await nextTurn(BYTES_PER_TURN);
        signal?.throwIfAborted();
        state = await window.take(2 ** 30);
        if (state !== 'failed') continue;
        const place = window.placeAt(kernel.faultAt.value);
        const canBeSkipped =
          settings.policy === Policy.Stop && kernel.outerArrays.value === 0 && rows + kernel.rows.value > 0;
        if (kernel.fault.value !== Fault.NewKey) throw await syntaxError(place, kernel.fault.value, canBeSkipped);
        if (this.poolBytes < MOST_POOL_BYTES) return undefined;
        throw await malformed(
          place,
          'there are too many different keys to make columns of. Give a schema, with MAP where keys are data.',
        );
      }
      bytes += stretch.end - stretch.start;
    }
    return {
      ...layout,
      shape: this.shapeAt(this.root).shape,
      checkpoints: bytes === file.size ? checkpoints : undefined,
      rowCount: bytes === 0 ? 0 : Math.ceil(rows * (file.size / bytes)),
      hasBadLines: kernel.badLines.value > 0,
      outerArrays: kernel.outerArrays.value,
    };
  }
}

/** Without a pattern, CAST would also take a bare year or time of day. */
function timestampTest(settings: ReadSettings): (text: string) => boolean {
  const parse = scalarParser(TIMESTAMP, settings);
  const looksRight = settings.timestampFormat === undefined ? /^\d{4}-\d\d-\d\d/ : /./;
  return (text) => looksRight.test(text) && parse(text, Kind.Text) !== undefined;
}

async function surveyAs(
  request: SurveyRequest,
  source: ByteSource,
  stretches: readonly Stretch[],
  layout: Layout,
): Promise<Survey> {
  const heap = idleHeap?.deref() ?? new Heap();
  idleHeap = new WeakRef(heap);
  for (let poolBytes = FIRST_POOL_BYTES; ; poolBytes *= 16) {
    const arena = new Arena(heap);
    const survey = await new Surveyor(request, source, arena, poolBytes)
      .run(stretches, layout)
      .finally(() => arena.release());
    if (!survey) continue;
    // In `["a", 1]` on one line and `["b", 2]` on the next, the arrays are themselves the records.
    const arraysAreRecords =
      request.needsShape && survey.outerArrays > 1 && survey.shape.kinds & ~(Kind.Object | Kind.Null);
    return arraysAreRecords && !(survey.shape.kinds & Kind.Object)
      ? surveyAs(request, source, stretches, { ...layout, unwraps: false })
      : survey;
  }
}

async function endsOf(source: ByteSource, bytes: number): Promise<Stretch[]> {
  const headEnd = await lineStart(source, bytes);
  const tailStart = Math.max(headEnd, await lineStart(source, source.size - bytes));
  return [
    { start: 0, end: headEnd },
    { start: tailStart, end: source.size },
  ];
}

export function surveyFile(request: SurveyRequest): Promise<Survey> {
  const { file, settings, sampleBytes } = request;
  return withFile(file, async (source) => {
    const start = (await readRange(source, 0, 4096)).toString();
    const mayBeLines =
      settings.multiLine === undefined ? !/^\s*(?:\[|\{[ \t]*[\r\n])/.test(start) : !settings.multiLine;
    // Where no bad line is to be skipped, nothing is lost by also allowing records of several lines.
    const mustBeLines = mayBeLines && (settings.multiLine === false || settings.policy !== Policy.Stop);
    if (mayBeLines && sampleBytes !== undefined && file.size > 2 * sampleBytes) {
      try {
        return await surveyAs(request, source, await endsOf(source, sampleBytes), { isLines: true, unwraps: true });
      } catch (error) {
        if (!(error instanceof RiffleError && error.code === MALFORMED)) throw error;
      }
    }
    return surveyAs(request, source, [{ start: 0, end: file.size }], { isLines: mustBeLines, unwraps: true });
  });
}
