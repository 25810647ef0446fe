import { notImplemented } from '../core/errors.js';
import type { Formats } from './contract.js';

const refuse = (): never => {
  throw notImplemented('Reading and writing files');
};

export const formats: Formats = {
  openSource: refuse,
  planSplits: refuse,
  readSplit: refuse,
  checkScan: refuse,
  reviseGuesses: refuse,
  settleGuesses: refuse,
  beginWrite: refuse,
  openPart: refuse,
};
