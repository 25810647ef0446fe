import { notImplemented } from '../../core/errors.js';
import { oneOf, type Production } from '../grammar.js';

/** Phrases that begin valid Spark SQL that Riffle lacks, so that it is not reported as a mistake. */
export const unsupported = (...phrases: string[]): Production<never> => unsupportedAfter('', ...phrases);

/** The same, with the keyword before them named in the message. */
export const unsupportedAfter = (keyword: string, ...phrases: string[]): Production<never> =>
  oneOf(...phrases).map((phrase, span): never => {
    throw notImplemented(`${keyword} ${phrase} ...`.trimStart(), span);
  });
