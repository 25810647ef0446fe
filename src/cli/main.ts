#!/usr/bin/env node
/** The `riffle` command. */
import { run } from './run.js';

process.exitCode = await run(process.argv.slice(2));
