import type { FormatName } from '../core/source.js';
import type { Format } from './format.js';

const MODULES: Readonly<Record<FormatName, () => Promise<{ format: Format }>>> = {
  parquet: () => import('./parquet/index.js'),
  arrow: () => import('./arrow/index.js'),
  csv: () => import('./csv/index.js'),
  text: () => import('./text/index.js'),
  json: () => import('./json/index.js'),
};

export const loadFormat = async (name: FormatName): Promise<Format> => (await MODULES[name]()).format;
