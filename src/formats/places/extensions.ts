import type { FormatName } from '../../core/source.js';

export type StreamCodec = 'gzip' | 'zstd';

export interface Extension {
  /** In lower case, without a dot or a codec's ending: `tsv` for `a.TSV.gz`. */
  readonly ending: string;
  readonly format?: FormatName;
  readonly codec?: StreamCodec;
}

const ENDINGS: Readonly<Record<FormatName, readonly string[]>> = {
  parquet: ['parquet', 'parq', 'pq'],
  csv: ['csv', 'tsv', 'tab', 'psv'],
  json: ['json', 'jsonl', 'ndjson'],
  arrow: ['arrow', 'arrows', 'feather', 'ipc'],
  text: ['txt', 'text', 'log'],
};

export const usualEnding = (format: FormatName): string => ENDINGS[format][0];

export function extensionOf(path: string): Extension {
  const [, ending = '', packing] = /(?:\.([^./]+?))??(?:\.(gz|gzip|zst|zstd))?$/.exec(path.toLowerCase()) ?? [];
  const format = (Object.keys(ENDINGS) as FormatName[]).find((name) => ENDINGS[name].includes(ending));
  return { ending, format, codec: packing === undefined ? undefined : packing[0] === 'g' ? 'gzip' : 'zstd' };
}
