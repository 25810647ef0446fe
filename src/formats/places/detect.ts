import { notImplemented, RiffleError } from '../../core/errors.js';
import type { FormatName } from '../../core/source.js';
import type { FileRef } from '../format.js';
import { extensionOf } from './extensions.js';
import { readRange, withFile } from './open.js';

const OTHER_FORMATS = ['xlsx', 'xls', 'ods', 'orc', 'avro', 'xml', 'html', 'pdf', 'db', 'sqlite', 'duckdb'];

/** Notes that people keep beside their data. */
export const isNote = ({ name }: FileRef): boolean =>
  /(?:^|\/)(?:(?:readme|licen[cs]e)(?:\.txt)?|[^/]*\.md)$/i.test(name);

async function formatOfContent(file: FileRef): Promise<FormatName> {
  const start = (await withFile(file, (source) => readRange(source, 0, 1024))).toString('latin1');
  if (start.startsWith('PAR1')) return 'parquet';
  if (/^(?:ARROW1|\xff{4})/.test(start)) return 'arrow';
  const text = start.replace(/^(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)/, '').replaceAll('\0', '');
  return /^\s*(?:\[\s*)?\{\s*["}]|^\s*\[\s*\]\s*$/.test(text) ? 'json' : 'csv';
}

/** The one format of the files: by their extensions, or else by the first bytes. */
export async function detectFormat(files: readonly FileRef[]): Promise<FormatName> {
  let known: { file: FileRef; format: FormatName } | undefined;
  for (const file of files) {
    const { format, ending } = extensionOf(file.name);
    if (OTHER_FORMATS.includes(ending)) throw notImplemented(`The format of ${file.name}`);
    if (format && known && format !== known.format) {
      throw new RiffleError(
        'UNABLE_TO_INFER_SCHEMA',
        `${known.file.name} and ${file.name} are of different formats. Choose one with a pattern such as *.${ending}.`,
      );
    }
    if (format) known ??= { file, format };
  }
  return known?.format ?? formatOfContent(files.find(({ size }) => size > 0) ?? files[0]);
}
