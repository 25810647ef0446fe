import { bytesOf, sharedCopy } from '../../core/memory/copy.js';
import { isOnDisk } from '../cache/disk-cache.js';
import type { Piece, StoredVector, Task } from '../stage.js';

const copies = new WeakMap<StoredVector, StoredVector>();

function share<View extends ArrayBufferView | undefined>(view: View): View {
  if (!view || view.buffer instanceof SharedArrayBuffer) return view;
  const Kind = (view instanceof Uint8Array ? Uint8Array : view.constructor) as new (buffer: ArrayBufferLike) => View;
  return new Kind(sharedCopy(bytesOf(view)).buffer);
}

function sharedVector(vector: StoredVector): StoredVector {
  let copy = copies.get(vector);
  if (!copy) {
    copy = { values: share(vector.values), bytes: share(vector.bytes), nulls: share(vector.nulls) };
    copies.set(vector, copy);
  }
  return copy;
}

function sharedPiece(piece: Piece): Piece {
  if (!('batch' in piece) || isOnDisk(piece.batch)) return piece;
  const columns = (piece.batch.columns as StoredVector[]).map(sharedVector);
  return { ...piece, batch: { rowCount: piece.batch.rowCount, columns } };
}

/** The task with its local rows in shared memory. They are copied there once, and not again for each message. */
export function sharedTask({ index, units }: Task): Task {
  return {
    index,
    units: units.map(({ partition, pieces }) => ({
      partition,
      pieces: new Map([...pieces].map(([id, own]) => [id, own.map(sharedPiece)])),
    })),
  };
}
