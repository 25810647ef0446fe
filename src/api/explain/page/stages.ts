/** Groups a plan's operators by the stage that ran them. */
import type { QueryProfile, TaskProfile } from '../../../physical/profile.js';
import type { Operator } from '../operators.js';
import { STAGE_COLORS } from './style.js';

export interface Stage {
  /** Counts from 1, in the order of starting. */
  readonly number: number;
  /** The CSS class that colours it. */
  readonly color: string;
  /** The first is the Exchange that it writes, or the root. */
  readonly operators: readonly Operator[];
  readonly tasks: readonly TaskProfile[];
  readonly milliseconds: number;
}

export function stagesOf(root: Operator, profile: QueryProfile): Stage[] {
  const groups: Operator[][] = [];
  const visit = (operator: Operator, current?: Operator[]): void => {
    const group = current && operator.node.kind !== 'Exchange' ? current : [];
    if (group !== current) groups.push(group);
    group.push(operator);
    for (const child of operator.children) visit(child, group);
  };
  visit(root);
  return groups
    .map((operators) => {
      const runs = profile.stages.filter(({ nodeId }) => operators.some(({ node }) => node.id === nodeId));
      return { operators, runs, start: runs[0]?.start ?? profile.milliseconds };
    })
    .sort((left, right) => left.start - right.start)
    .map(({ operators, runs }, at) => ({
      number: at + 1,
      color: `c${at % STAGE_COLORS.length}`,
      operators,
      tasks: runs.flatMap(({ tasks }) => tasks),
      milliseconds: runs.reduce((sum, { start, end }) => sum + end - start, 0),
    }));
}
