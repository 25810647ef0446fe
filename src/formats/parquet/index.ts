import { notImplemented } from '../../core/errors.js';
import type { Format } from '../format.js';

const refuse = (): never => {
  throw notImplemented('The parquet format');
};

export const format: Format = { inspect: refuse, read: refuse, writer: refuse };
