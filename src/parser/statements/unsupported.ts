import { notImplemented } from '../../core/errors.js';
import { oneOf, type Production } from '../grammar.js';

/** Phrases that begin valid Spark SQL that Riffle lacks, so that it is not reported as a mistake. */
export const unsupported = (...phrases: string[]): Production<never> =>
  oneOf(...phrases).map((phrase, span): never => {
    throw notImplemented(`${phrase} ...`, span);
  });
