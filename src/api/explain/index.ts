/** Plans as text, as trees and as a page. Each is the plan that runs: all come from the engine. */
import { nearNames, RiffleError } from '../../core/errors.js';
import { formatBytes, formatCount, formatDuration } from '../../core/quantities.js';
import type { Engine, Query } from '../../exec/contract.js';
import { estimateBytes, estimateRows } from '../../logical/estimates/index.js';
import type { LogicalPlan } from '../../logical/plan.js';
import { planText, treeText } from '../../logical/print/index.js';
import { adviceFor, decisionsOf } from './advice.js';
import { describePlan, labelOf, type Operator, operatorsOf } from './operators.js';
import { PHYSICAL_HEADING, type PlanNode, planNodeOf } from './plan-node.js';

export type { PlanMetrics, PlanNode } from './plan-node.js';

const MODES = ['simple', 'formatted', 'extended', 'rules', 'cost', 'codegen', 'analyze'] as const;

export type ExplainMode = (typeof MODES)[number];

const section = (title: string, text: string): string => `== ${title} ==\n${text}`;

const listSection = (title: string, items: readonly string[]): string[] =>
  items.length > 0 ? [section(title, items.map((item) => `- ${item}`).join('\n'))] : [];

function physicalText(root: Operator, label: (operator: Operator) => string = labelOf): string {
  return `${PHYSICAL_HEADING}\n${treeText(root, label, ({ children }) => children)}`;
}

export async function explainQuery(engine: Engine, query: Query, mode: ExplainMode = 'simple'): Promise<string> {
  if (!MODES.includes(mode)) {
    const reason = `There is no explain mode ${JSON.stringify(mode)}. The modes are ${MODES.join(', ')}.`;
    throw new RiffleError('INVALID_PARAMETER_VALUE', reason, { suggestions: nearNames(String(mode), MODES) });
  }
  const sections = mode === 'analyze' ? await analyzed(engine, query) : await planned(engine, query, mode);
  return sections.join('\n\n');
}

async function planned(engine: Engine, query: Query, mode: Exclude<ExplainMode, 'analyze'>): Promise<string[]> {
  const { context } = query;
  const { optimized, physical, trace } = engine.prepare(query);
  const root = describePlan(physical, context);
  const logical = (title: string, plan: LogicalPlan): string => section(title, planText(plan, context));
  switch (mode) {
    case 'simple':
      return [physicalText(root)];
    case 'formatted':
      return formatted(root);
    case 'extended':
      return [
        logical('Analyzed Logical Plan', query.plan),
        logical('Optimized Logical Plan', optimized),
        physicalText(root),
      ];
    case 'rules': {
      const steps = trace.map(({ batch, rule, plan }) => logical(`After ${rule} (${batch})`, plan));
      return [logical('Analyzed Logical Plan', query.plan), ...steps, physicalText(root)];
    }
    case 'cost': {
      const size = (node: LogicalPlan): string =>
        `  (rows=${formatCount(estimateRows(node))}, bytes=${formatBytes(estimateBytes(node))})`;
      const reasons = operatorsOf(root).flatMap((operator) =>
        operator.node.kind === 'Join' ? `${labelOf(operator)}: ${operator.node.reason}.` : [],
      );
      return [
        section('Optimized Logical Plan, with Estimates', planText(optimized, context, size)),
        physicalText(root, (operator) => `${labelOf(operator)}  (rows=${formatCount(operator.node.estimatedRows)})`),
        ...listSection('Join Strategies', reasons),
      ];
    }
    case 'codegen': {
      const stages = await engine.generatedCode(query);
      return [
        physicalText(root),
        ...stages.map(({ text }, at) => section(`Stage ${at + 1} of ${stages.length}`, text)),
      ];
    }
  }
}

/** An outline of names alone, then each operator's details. */
function formatted(root: Operator): string[] {
  const operators = operatorsOf(root).reverse();
  const numberOf = (operator: Operator): string => `(${operators.indexOf(operator) + 1})`;
  const entries = operators.map((operator) => {
    const { name, details, node } = operator;
    const output = `Output: [${node.output.map((column) => JSON.stringify(column.name).slice(1, -1)).join(', ')}]`;
    return [`${numberOf(operator)} ${name}`, ...(details ? [`Arguments: ${details}`] : []), output].join('\n');
  });
  return [physicalText(root, (operator) => `${operator.name} ${numberOf(operator)}`), ...entries];
}

async function analyzed(engine: Engine, query: Query): Promise<string[]> {
  const profile = await engine.profile(query);
  const root = describePlan(profile.plan, query.context);
  const tasks = profile.stages.reduce((sum, stage) => sum + stage.tasks.length, 0);
  const totals = [
    `time=${formatDuration(profile.milliseconds)}`,
    `stages=${profile.stages.length}`,
    `tasks=${tasks}`,
    `peak memory=${formatBytes(profile.peakMemoryBytes)}`,
  ];
  return [
    String(planNodeOf(root, profile)),
    section('Totals', totals.join(', ')),
    ...listSection('Decisions', decisionsOf(root, profile)),
    ...listSection('Advice', adviceFor(root, profile)),
  ];
}

export async function planTree(engine: Engine, query: Query, { analyze = false } = {}): Promise<PlanNode> {
  const profile = analyze ? await engine.profile(query) : undefined;
  return planNodeOf(describePlan(profile?.plan ?? engine.prepare(query).physical, query.context), profile);
}

/** Runs the query and gives one self-contained HTML page. */
export async function profilePage(engine: Engine, query: Query): Promise<string> {
  const { renderPage } = await import('./page/index.js');
  const profile = await engine.profile(query);
  return renderPage(describePlan(profile.plan, query.context), profile);
}
