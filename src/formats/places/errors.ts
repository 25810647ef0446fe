import { getSystemErrorMap } from 'node:util';
import { RiffleError } from '../../core/errors.js';
import type { FileRef } from '../format.js';

export const changedFile = ({ name }: FileRef): RiffleError =>
  new RiffleError('FAILED_READ_FILE.FILE_CHANGED', `${name} changed while it was being read. Run the query again.`);

/** Puts an error of the operating system into words. Any other error passes through. */
export function systemFailure(action: 'read' | 'write', name: string, error: unknown): unknown {
  const { errno, code } = error as NodeJS.ErrnoException;
  if (errno === undefined) return error;
  const cause = getSystemErrorMap().get(errno)?.[1] ?? code;
  const readCode = code === 'ENOENT' ? 'FAILED_READ_FILE.FILE_NOT_EXIST' : 'FAILED_READ_FILE.NO_HINT';
  return new RiffleError(action === 'read' ? readCode : 'TASK_WRITE_FAILED', `Cannot ${action} ${name}: ${cause}.`);
}

export const pathNotFound = (name: string, suggestions?: readonly string[]): RiffleError =>
  new RiffleError('PATH_NOT_FOUND', `There is no file or folder ${name}.`, { suggestions });

export const damagedFile = (name: string, fault: string): RiffleError =>
  new RiffleError('FAILED_READ_FILE.NO_HINT', `${name} is damaged: ${fault}.`);
