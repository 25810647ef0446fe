// Installs the peers beside this file. Polars's native part asks for Node 22, so npm leaves it out unless it is named.
import { execSync } from 'node:child_process';

const abi = { linux: '-gnu', win32: '-msvc' }[process.platform] ?? '';
const native = `nodejs-polars-${process.platform}-${process.arch}${abi}@0.25.2`;
execSync(`npm install --no-package-lock --no-save --loglevel error ${native}`, {
  cwd: import.meta.dirname,
  stdio: 'inherit',
});
