import type { Arena } from '../../../core/memory/heap.js';
import { equal, notDistinct } from '../../../functions/compiled/compare.js';
import { assumeNotNull, type Datum, type Dictionary, eitherNull } from '../../../functions/compiled/datum.js';
import { at, type Expr, i32, select } from '../../../wasm/expr.js';
import type { Label } from '../../../wasm/function-builder.js';
import type { Cell } from '../../compiler/cell.js';
import { hashValues, TABLE_HASH } from '../../compiler/key-encoding.js';
import type { Fetch } from '../../compiler/look-ahead.js';
import type { Program, Routine } from '../../compiler/program.js';
import type { KeptValues } from '../../compiler/row-layout.js';
import { type Candidates, type JoinIndex, linkOf, type ProbeRow } from './join-index.js';
import { integerKey, KeyBounds } from './key-bounds.js';

/** An array indexed by the key itself is used while it has at most this many slots for each row, or is small. */
const DENSE_SLOTS_PER_ROW = 8;
const ALWAYS_DENSE_SLOTS = 1 << 17;
/** Searching a dictionary for a build row's string costs about as much as this many probes save. */
const PROBES_PER_SEARCH = 4;
const LINK_BATCH = 4096;

export interface KeyOptions {
  readonly nullSafe: readonly boolean[];
  /** How many rows are expected to probe the table, each time that it is built. */
  readonly probeRows: number;
}

/** Whether a key is NULL where NULL matches nothing. */
export const unmatchable = (keys: readonly Datum[], { nullSafe }: KeyOptions): Expr | undefined =>
  eitherNull(...keys.map(({ isNull }, index) => (nullSafe[index] ? undefined : isNull)));

/** How a single key can be its own slot. */
interface Numbering {
  ofProbe(key: Datum): Expr;
  ofBuild(key: Datum): Expr;
  /** How many slots that takes, for this many rows. */
  span(count: number): number;
}

/**
 * Rows with the same slot are chained in order of arrival. A single key that is dense enough indexes the slots directly:
 * an integer, or the probe side's dictionary code. Otherwise a slot is chosen by hash and also holds a 32-bit filter of
 * its rows' hashes, so that most misses touch no row. With no keys, there is one chain.
 */
export class KeyIndex implements JoinIndex {
  private readonly arena: Arena;
  private readonly bounds: KeyBounds;
  /** Until the rows are linked, each points to the one before it, and this to the last. */
  private readonly last: Cell;
  private readonly slots: Cell;
  private readonly slotCount: Cell;
  private readonly dense: Cell;
  private linker!: Routine;
  private numbering?: Numbering;

  constructor(
    private readonly program: Program,
    private readonly keys: readonly Datum[],
    private readonly kept: KeptValues,
    private readonly options: KeyOptions,
  ) {
    this.last = program.cell();
    this.slots = program.cell();
    this.slotCount = program.cell();
    this.dense = program.cell();
    this.arena = program.arena();
    this.bounds = new KeyBounds(program);
  }

  emitAdd(address: Expr): void {
    const { fn } = this.program;
    fn.set(linkOf(address), this.last);
    fn.set(this.last, address);
    const key = integerKey(this.keys);
    if (key) this.bounds.emitObserve(key);
  }

  emitFind({ keys: probeKeys, tag }: ProbeRow): Candidates {
    const { program } = this;
    const { fn } = program;
    const keys = this.comparable(probeKeys);
    this.numbering = this.numberingFor(keys);
    this.linker = this.defineLinker();
    const first = fn.let(i32(0));
    fn.if(unmatchable(probeKeys, this.options)?.not(), () =>
      this.byMode(
        ({ ofProbe }) => fn.set(first, at('i32', this.denseSlot(ofProbe(keys[0])))),
        () => fn.set(first, this.firstHashed(tag ?? this.tagOf(probeKeys))),
      ),
    );
    return { first, after: linkOf, emitCompareKeys: (address, differs) => this.emitCompare(keys, address, differs) };
  }

  /** The top half of the keys' hash. */
  tagOf(keys: readonly Datum[]): Expr {
    const { program } = this;
    if (keys.length === 0) return i32(0);
    return program.fn.let(hashValues(program, this.comparable(keys), TABLE_HASH).shrU(32).toI32());
  }

  /** For keys that are hashed. */
  readonly emitFetch: Fetch = (tags, count) => {
    const { fn } = this.program;
    const eachTag = (change: (tag: Expr) => Expr): void =>
      fn.for(tags, fn.let(tags.add(count.shl(2))), 4, (place) => fn.set(at('i32', place), change(at('i32', place))));
    eachTag((tag) => this.firstHashed(fn.let(tag)));
    eachTag(linkOf);
    eachTag(linkOf);
  };

  private comparable(keys: readonly Datum[]): Datum[] {
    return keys.map((key, index) => (this.options.nullSafe[index] ? key : assumeNotNull(key)));
  }

  private keysAt(address: Expr): Datum[] {
    return this.comparable(this.keys.map(this.kept.copiesAt(address)));
  }

  private numberingFor(probeKeys: readonly Datum[]): Numbering | undefined {
    const sides = [probeKeys, this.comparable(this.keys)];
    if (probeKeys.length !== 1 || sides.some(([{ isNull }]) => isNull)) return undefined;
    const [{ dictionary }] = probeKeys;
    if (dictionary) return this.numberingByCode(dictionary);
    if (!sides.every(integerKey)) return undefined;
    const offsetOf = (key: Datum): Expr => (integerKey([key]) as Expr).sub(this.program.invariant(this.bounds.min));
    const ofProbe = (key: Datum): Expr => {
      const [offset, count] = [this.program.fn.let(offsetOf(key)), this.program.invariant(this.slotCount)];
      return select(offset.ltU(count.toU64()), offset.toI32(), count);
    };
    return { ofProbe, ofBuild: (key) => offsetOf(key).toI32(), span: () => this.bounds.span };
  }

  private numberingByCode(dictionary: Dictionary): Numbering {
    const shared = this.keys[0].dictionary?.id === dictionary.id;
    const codeOf = ({ code }: Datum): Expr => code as Expr;
    return {
      ofProbe: codeOf,
      ofBuild: shared ? codeOf : (key) => this.program.dictionaries.search(dictionary, key),
      span: (count) =>
        shared || count * PROBES_PER_SEARCH <= this.options.probeRows ? dictionary.size : Number.POSITIVE_INFINITY,
    };
  }

  private byMode(dense: (numbering: Numbering) => void, hashed: () => void): void {
    const { program, numbering } = this;
    if (numbering) program.fn.if(program.invariant(this.dense), () => dense(numbering), hashed);
    else hashed();
  }

  /** The slot after the last stands for the keys of one side that the other cannot have. */
  private denseSlot(number: Expr): Expr {
    return this.program.invariant(this.slots).add(number.shl(2));
  }

  private hashedSlot(tag: Expr): { place: Expr; bit: Expr } {
    const { program } = this;
    const slot = tag.toU64().mul(program.invariant(this.slotCount).toU64()).shrU(32).toI32();
    return { place: program.fn.let(program.invariant(this.slots).add(slot.shl(3))), bit: i32(1).shl(tag) };
  }

  private firstHashed(tag: Expr): Expr {
    const { place, bit } = this.hashedSlot(tag);
    return select(at('i32', place, 4).and(bit), at('i32', place), 0);
  }

  private emitCompare(probeKeys: readonly Datum[], address: Expr, differs: Label): void {
    const { program } = this;
    const stored = this.keysAt(address);
    program.fn.if(this.numbering && program.invariant(this.dense).not(), () => {
      for (const [index, key] of probeKeys.entries()) {
        const same = this.options.nullSafe[index] ? notDistinct : equal;
        program.fn.jumpIf(same(program, key, stored[index]).not(), differs);
      }
    });
  }

  /** Going from the last row to the first, and putting each in front, leaves the chains in order of arrival. */
  private defineLinker(): Routine {
    const { program } = this;
    return program.define('linkRows', 1, (count) => {
      const { fn } = program;
      const address = fn.let(this.last);
      fn.for(0, count, 1, () => {
        const before = fn.let(linkOf(address));
        const keys = this.keysAt(address);
        const putInFront = (place: Expr): void => {
          fn.set(linkOf(address), at('i32', place));
          fn.set(at('i32', place), address);
        };
        this.byMode(
          ({ ofBuild }) => putInFront(fn.let(this.denseSlot(ofBuild(keys[0])))),
          () => {
            const { place, bit } = this.hashedSlot(this.tagOf(keys));
            putInFront(place);
            fn.set(at('i32', place, 4), at('i32', place, 4).or(bit));
          },
        );
        fn.set(address, before);
      });
      fn.set(this.last, address);
    });
  }

  clear(): void {
    this.arena.release();
    this.bounds.reset();
    this.last.current = 0;
  }

  link(count: number): void {
    const span = this.numbering?.span(count) ?? Number.POSITIVE_INFINITY;
    const smallEnough = Math.min(ALWAYS_DENSE_SLOTS, Math.max(1024, count * 256));
    const dense = span <= Math.max(smallEnough, count * DENSE_SLOTS_PER_ROW);
    const slots = dense ? span : this.keys.length === 0 ? 1 : Math.max(64, Math.ceil(count * 1.5));
    this.dense.current = Number(dense);
    this.slotCount.current = slots;
    this.slots.current = this.arena.allocateZeroed(dense ? (slots + 1) * 4 : slots * 8);
    for (let done = 0; done < count; done += LINK_BATCH) {
      this.linker.run(Math.min(LINK_BATCH, count - done));
      this.program.task.host.checkpoint();
    }
  }
}
