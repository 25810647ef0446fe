/** The users' code in a stage: where it lets the stage run, and what a thread must load first. */
import type { FunctionDefinition } from '../../../functions/definition.js';
import { defineRoutine, type Routine } from '../../../functions/user/routines.js';
import { importFunctions, type UserFunction } from '../../../functions/user/user-function.js';
import { childrenOf } from '../../../physical/index.js';
import { chainFunctionsOf, routinesIn } from '../../../physical/user-code.js';
import type { StageCut } from '../../scheduler/cut-stage.js';
import type { Share } from '../../scheduler/units.js';
import type { Operator, Sink } from '../../stage.js';

export interface StageCode {
  readonly routines: readonly Routine[];
  readonly functions: readonly UserFunction[];
  /** Rows say nothing of what a user's function costs, so even a small stage goes to the workers if it can. */
  readonly thread: 'calling' | 'workers' | 'any';
  /** Whether each partition should be a task of its own. */
  readonly hasChain: boolean;
  /** By input id, the first of the stage's partitions that reads it. */
  readonly firstPartitions: ReadonlyMap<number, number>;
}

const operatorsOf = (operator: Operator): Exclude<Operator, { kind: 'Input' }>[] =>
  operator.kind === 'Input' ? [] : [operator, ...childrenOf(operator).flatMap(operatorsOf)];

export function stageCodeOf({ root }: StageCut, sink: Sink, shares: readonly Share[]): StageCode | undefined {
  const operators = operatorsOf(root);
  const routines = routinesIn([...operators, sink]);
  const hasChain = operators.some(({ kind }) => kind === 'MapPartitions');
  if (routines.length === 0 && !hasChain) return undefined;
  const functions = [...operators.flatMap(chainFunctionsOf), ...routines.flatMap((routine) => routine.functions)];
  const users = functions.filter(({ placement }) => !placement?.isOurs);
  const thread = users.some(({ placement }) => placement?.stays) ? 'calling' : users.length > 0 ? 'workers' : 'any';
  const firstPartitions = new Map<number, number>();
  for (const [partition, share] of shares.entries()) {
    for (const id of share.keys()) if (!firstPartitions.has(id)) firstPartitions.set(id, partition);
  }
  return { routines, functions, thread, hasChain, firstPartitions };
}

/** The definitions stay in the registry for as long as the caller holds them. */
export async function loadStageCode({ routines, functions }: StageCode): Promise<FunctionDefinition[]> {
  await importFunctions(functions);
  return routines.map(defineRoutine);
}
