#!/usr/bin/env node
/** The `riffle` command. */
import { run } from './run.js';
import { describeWarning, say } from './terminal.js';

// Node's own form of a warning has a process id and advice about its flags.
process.removeAllListeners('warning').on('warning', (warning) => say(describeWarning(warning)));

process.exitCode = await run(process.argv.slice(2));
