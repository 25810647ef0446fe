/** One run of the command, from its arguments to its exit code. */
import manifest from '../../package.json' with { type: 'json' };
import { Session } from '../api/index.js';
import { type Arguments, HELP, parseArguments, UsageError } from './arguments.js';
import { OutputClosed } from './output/destination.js';
import { addSample, SAMPLE_INVITATION } from './sample.js';
import { Shell } from './shell.js';
import { describeError, say } from './terminal.js';
import { addFileViews } from './views.js';

const EXIT = { success: 0, failure: 1, usage: 2, interrupted: 130 };

export async function run(args: string[]): Promise<number> {
  let options: Arguments;
  let session: Session;
  try {
    options = parseArguments(args);
    if (options.help || options.version) {
      process.stdout.write(options.help ? HELP : `riffle ${manifest.version}\n`);
      return EXIT.success;
    }
    session = new Session(options.session);
  } catch (error) {
    say(`${describeError(error)}\nTry riffle --help.`);
    return EXIT.usage;
  }
  const shell = new Shell(session, options.format);
  let interrupted = false;
  const interrupt = (): void => {
    interrupted = true;
    // With nothing to cancel, the command is waiting for input.
    if (!shell.cancel()) process.exit(EXIT.interrupted);
  };
  process.on('SIGINT', interrupt);
  try {
    await work(shell, options);
    return EXIT.success;
  } catch (error) {
    if (error instanceof OutputClosed) return EXIT.success;
    if (interrupted) return EXIT.interrupted;
    say(describeError(error));
    return error instanceof UsageError && !shell.hasBegun ? EXIT.usage : EXIT.failure;
  } finally {
    await shell.close();
  }
}

async function work(shell: Shell, { files, inputs, sample }: Arguments): Promise<void> {
  if (files.includes('-') && inputs.length === 0)
    throw new UsageError('With data on standard input, give the SQL with -e or -f.');
  if (sample) addSample(shell.session);
  const views = await addFileViews(shell.session, files);
  if (inputs.length === 0 && process.stdin.isTTY) {
    const { repl } = await import('./repl/index.js');
    const lines = [`Riffle ${manifest.version}. End statements with ; and type .help for help, Ctrl-D to leave.`];
    if (views.length > 0) lines.push(`Views: ${views.join(', ')}`);
    say([...lines, ...(sample ? [SAMPLE_INVITATION] : [])].join('\n'));
    return repl(shell);
  }
  if (inputs.length === 0) {
    await shell.runScript(process.stdin.setEncoding('utf8'));
    if (sample && !shell.hasBegun) say(SAMPLE_INVITATION);
  }
  for (const input of inputs) await ('sql' in input ? shell.runScript([input.sql]) : shell.runFile(input.path));
}
