/** For measurements that need a process of their own, such as peak memory. */
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

export type Scenario = (...args: string[]) => Promise<unknown>;

/** On Linux, `maxRSS` starts from the peak of the process that started this one, and `VmHWM` does not. */
export function peakMegabytes(): number {
  const own = process.platform === 'linux' && /VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'));
  return Math.round((own ? Number(own[1]) : process.resourceUsage().maxRSS) / 1024);
}

/** Runs one of the current script's scenarios in a new process, and gives what it returned. */
export function inOwnProcess<Result>(name: string, ...args: string[]): Result {
  const command = [...process.execArgv, process.argv[1], '--scenario', name, ...args];
  return JSON.parse(
    execFileSync(process.execPath, command, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }),
  );
}

/** Runs the reports named on the command line, or all of them; or, in a child process, the one scenario asked for. */
export async function runReports(
  reports: Record<string, () => unknown>,
  scenarios: Record<string, Scenario>,
): Promise<void> {
  const given = process.argv.slice(2);
  if (given[0] === '--scenario') return console.log(JSON.stringify(await scenarios[given[1]](...given.slice(2))));
  for (const name of given.length > 0 ? given : Object.keys(reports)) {
    if (!Object.hasOwn(reports, name)) throw new Error(`The reports are ${Object.keys(reports).join(', ')}.`);
    await reports[name]();
  }
}
