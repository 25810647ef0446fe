import type { FormatName } from '../core/source.js';
import type { Format } from './format.js';

const MODULES: Readonly<Record<FormatName, () => Promise<{ format: Format }>>> = {
  parquet: () => import('./parquet/index.js'),
  arrow: () => import('./arrow/index.js'),
  csv: () => import('./csv/index.js'),
  text: () => import('./text/index.js'),
  json: () => import('./json/index.js'),
};

const loaded: Partial<Record<FormatName, Format>> = {};

export async function loadFormat(name: FormatName): Promise<Format> {
  loaded[name] ??= (await MODULES[name]()).format;
  return loaded[name];
}
