import { revised, transformDown } from '../../trees.js';
import { defineRule } from '../executor.js';
import { linkReferences } from '../tools/shared.js';

/** Points each reference at its definition as it now is, so that the planner can estimate it. */
export const linkDefinitions = defineRule('LinkDefinitions', ['With'], (plan) =>
  transformDown(plan, (node) =>
    node.kind === 'With' ? revised(node, { child: linkReferences(node.child, node) }) : node,
  ),
);
