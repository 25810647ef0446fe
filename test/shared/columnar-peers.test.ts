/** Spark and PyArrow copy our files in their own ways, and we read the copies. */
import { deepStrictEqual } from 'node:assert';
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as T from '../../src/core/types.js';
import { anyTable, NESTED, SCALARS, seeded } from '../formats/columnar-data.js';
import { readFiles, scratchPaths, writeRows } from '../formats/columnar-files.js';

const newPath = scratchPaths();
const python = (script: string, ...args: string[]) =>
  execFileSync('.venv/bin/python', ['-c', script, ...args], { stdio: 'pipe' });

async function expectCopy(format: 'parquet' | 'arrow', path: string, { fields, rows }: ReturnType<typeof anyTable>) {
  const read = await readFiles(format, [path]);
  expect(read.fields).toEqual(fields);
  deepStrictEqual(read.rows, rows);
}

const SPARK = `
import sys
from pyspark.sql import SparkSession
spark = SparkSession.builder.master('local[1]').config('spark.ui.enabled', 'false') \\
  .config('spark.driver.host', '127.0.0.1').config('spark.driver.bindAddress', '127.0.0.1').getOrCreate()
table = spark.read.parquet(sys.argv[1])
table.write.option('compression', 'zstd').parquet(sys.argv[2])
spark.conf.set('spark.sql.parquet.writeLegacyFormat', 'true')
table.write.option('parquet.writer.version', 'v2').option('parquet.page.row.count.limit', '300').parquet(sys.argv[3])
`;

test('Spark', async () => {
  const table = anyTable(seeded(3), [...SCALARS, ...NESTED, T.YEAR_TO_MONTH, T.DAY_TO_SECOND], 3000);
  const ours = await writeRows('parquet', newPath('parquet'), table.fields, table.rows, {}, 2);
  const folders = [newPath('folder'), newPath('folder')];
  python(SPARK, ours, ...folders);
  for (const folder of folders) {
    await expectCopy(
      'parquet',
      join(folder, readdirSync(folder).find((name) => name.endsWith('.parquet')) as string),
      table,
    );
  }
});

const PYARROW = `
import sys, pyarrow as pa, pyarrow.parquet as pq
source, parquet, stream = sys.argv[1:]
table = pq.read_table(source) if source.endswith('parquet') else pa.ipc.open_file(source).read_all()
table.validate(full=True)
pq.write_table(table, parquet, data_page_version='2.0', data_page_size=500, write_batch_size=70, dictionary_pagesize_limit=2000)
with pa.ipc.new_stream(stream, table.schema, options=pa.ipc.IpcWriteOptions(compression='lz4')) as writer:
    writer.write_table(table, max_chunksize=700)
`;

test.each([
  ['parquet', 'snappy'],
  ['parquet', 'lz4'],
  ['arrow', 'none'],
  ['arrow', 'lz4'],
  ['arrow', 'zstd'],
] as const)('PyArrow, from %s with %s', async (format, compression) => {
  const table = anyTable(seeded(compression.length), [...SCALARS, ...NESTED, T.VOID, T.TIME], 3000);
  const ours = await writeRows(format, newPath(format), table.fields, table.rows, { compression }, 2);
  const [parquet, stream] = [newPath('parquet'), newPath('arrow')];
  python(PYARROW, ours, parquet, stream);
  await expectCopy('parquet', parquet, table);
  await expectCopy('arrow', stream, table);
});

const CHANGING_DICTIONARIES = `
import sys, pyarrow as pa
steps = [([0, 1], ['a', 'b']), ([2, 0], ['a', 'b', 'c']), ([0, None], ['z'])]
batches = [pa.record_batch([pa.DictionaryArray.from_arrays(pa.array(codes, pa.int8()), words)], ['s']) for codes, words in steps]
with pa.ipc.new_stream(sys.argv[1], batches[0].schema, options=pa.ipc.IpcWriteOptions(emit_dictionary_deltas=True)) as writer:
    for batch in batches:
        writer.write_batch(batch)
    assert (writer.stats.num_dictionary_deltas, writer.stats.num_replaced_dictionaries) == (1, 1)
`;

test('a stream whose dictionary is extended and then replaced', async () => {
  const path = newPath('arrow');
  python(CHANGING_DICTIONARIES, path);
  for (const wantedSplits of [1, 3]) {
    expect((await readFiles('arrow', [path], { wantedSplits })).rows.flat()).toEqual(['a', 'b', 'c', 'a', 'z', null]);
  }
});
