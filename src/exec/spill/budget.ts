/** How `memoryLimit` is shared out: half for the tasks' operators, and 40% for shuffled and cached rows. */
import type { Settings } from '../../core/settings.js';

const MEGABYTE = 2 ** 20;
/** A heap has 2 GiB, and a table that doubles needs room for both copies. */
const MOST_TASK_BYTES = 768 * MEGABYTE;
const MOST_SORT_BYTES = 600 * MEGABYTE;
/** For what cannot spill: readers' buffers, open pages, the current batch. */
const HEAP_ALLOWANCE = 96 * MEGABYTE;

const threadShare = ({ memoryLimit, workers }: Settings): number => memoryLimit / 2 / Math.max(1, workers);

/** What one task's operators may hold before they spill. */
export const taskMemory = (settings: Settings): number => Math.min(MOST_TASK_BYTES, threadShare(settings));

/** A sort's count includes the room that it needs to grow, so more of a heap is safe to give it. */
export const sortMemory = (settings: Settings): number => Math.min(MOST_SORT_BYTES, threadShare(settings) / 2);

/** A task whose heap would pass this fails. */
export const heapLimit = (settings: Settings): number => threadShare(settings) + HEAP_ALLOWANCE;

export const cacheMemory = ({ memoryLimit }: Settings, cachedBytes: number): number => memoryLimit * 0.4 - cachedBytes;

/** Shuffles get what the caches leave, from a tenth to three tenths. */
export const shuffleMemory = (settings: Settings, cachedBytes: number): number =>
  Math.max(settings.memoryLimit * 0.1, Math.min(settings.memoryLimit * 0.3, cacheMemory(settings, cachedBytes)));
