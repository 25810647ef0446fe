// Compiles each AssemblyScript kernel and embeds it in a TypeScript module, so that bundlers need no asset.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

// Kernels share one memory. Each has 64 KiB for static data, below the heap's first address.
const KERNELS = [
  { name: 'engine', module: 'src/exec/kernel.generated.ts' },
  { name: 'parquet', module: 'src/formats/parquet/kernel.generated.ts' },
  { name: 'csv', module: 'src/formats/csv/kernel.generated.ts' },
  { name: 'json', module: 'src/formats/json/kernel.generated.ts' },
];
const STATIC_BYTES = 64 * 1024;

function digestOf(folders) {
  const hash = createHash('sha256');
  for (const folder of folders.filter(existsSync)) {
    for (const file of readdirSync(folder).sort()) hash.update(readFileSync(join(folder, file)));
  }
  return hash.digest('hex');
}

async function compile(entry, memoryBase) {
  const { default: asc } = await import('assemblyscript/asc');
  const flags = '-O3 --runtime stub --noAssert --importMemory --noExportMemory --enable simd --use abort=';
  const written = [];
  const { error, stderr } = await asc.main(
    [entry, ...flags.split(' '), '--memoryBase', String(memoryBase), '--outFile', 'kernel.wasm'],
    { writeFile: (_name, contents) => written.push(contents) },
  );
  if (error) throw new Error(`${entry} does not compile:\n${stderr}`);
  return Buffer.from(written[0]);
}

export async function buildKernels() {
  for (const [index, { name, module }] of KERNELS.entries()) {
    const folder = join('kernels', name);
    if (!existsSync(folder)) continue;
    const header = `// Built from kernels/${name} (${digestOf([folder, 'kernels/common'])}).`;
    if (existsSync(module) && readFileSync(module, 'utf8').startsWith(header)) continue;
    const binary = await compile(join(folder, 'index.ts'), (index + 1) * STATIC_BYTES);
    mkdirSync(dirname(module), { recursive: true });
    writeFileSync(module, `${header}\nexport const KERNEL: string = '${binary.toString('base64')}';\n`);
  }
}
