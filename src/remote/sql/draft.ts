/** A query being written. A clause joins the same block while SQL's order of clauses allows; after that, pipes follow. */
import type * as Syntax from '../../logical/syntax/index.js';
import { nameSql } from './literals.js';
import { behind, type Scope } from './scope.js';

/** What the text ends with. Up to `where` it is what follows FROM, and from `select` on a whole query. */
export const Stage = {
  table: 0,
  aliased: 1,
  join: 2,
  lateralView: 3,
  where: 4,
  select: 5,
  setOperation: 6,
  distribute: 7,
  order: 8,
  /** Nothing can be added without parentheses. */
  closed: 9,
  pipe: 10,
} as const;

export interface Draft {
  readonly stage: number;
  /** Empty for the one row of a query without FROM. */
  readonly text: string;
  readonly where?: string;
  readonly scope: Scope;
  /** The node whose rows it gives. */
  readonly plan: Syntax.Plan;
}

/** A draft before it is known which node it stands for. */
export type Step = Omit<Draft, 'plan'>;

/** Marks the line breaks of the layout, which are indented, apart from those inside a name, which must not be. */
export const BREAK = '\ud800';

export const finish = (text: string): string => text.replace(/\ud800(?![\udc00-\udfff])/g, '\n');

export function parenthesized(text: string): string {
  const indented = text.replace(/\ud800(?![\udc00-\udfff])/g, `${BREAK}  `);
  return indented === text ? `(${text})` : `(${BREAK}  ${indented}${BREAK})`;
}

/** A SELECT over a draft that has not passed `where`. */
export function selectFrom({ text, where }: Step, list: string): string {
  return `SELECT ${list}${text && `${BREAK}FROM ${text}`}${where ? `${BREAK}WHERE ${where}` : ''}`;
}

export const queryOf = (draft: Step): string => (draft.stage < Stage.select ? selectFrom(draft, '*') : draft.text);

/** The query, ready to take a clause of the given stage. */
export const before = (stage: number, draft: Step): string =>
  draft.stage < stage ? queryOf(draft) : parenthesized(draft.text);

export function pipe(draft: Step, operator: string, scope = draft.scope): Step {
  let start = draft.stage === Stage.pipe ? draft.text : before(Stage.setOperation, draft);
  if (draft.stage < Stage.select && draft.text)
    start = `FROM ${draft.text}${draft.where ? `${BREAK}|> WHERE ${draft.where}` : ''}`;
  return { stage: Stage.pipe, text: `${start}${BREAK}|> ${operator}`, scope };
}

/** A select list that does not aggregate. Unlike a subquery, a pipe keeps the qualifiers of its input. */
export function select(draft: Step, list: string, scope = draft.scope): Step {
  if (draft.stage >= Stage.select) return pipe(draft, `SELECT ${list}`, scope);
  return { stage: Stage.select, text: selectFrom(draft, list), scope };
}

export function where(draft: Step, condition: string): Step {
  if (draft.stage >= Stage.where) return pipe(draft, `WHERE ${condition}`);
  return { ...draft, stage: Stage.where, where: condition };
}

/** What can take an alias in FROM. */
export function sourceOf(draft: Step): string {
  if (draft.stage === Stage.table && draft.text) return draft.text;
  return parenthesized(draft.stage === Stage.join ? draft.text : queryOf(draft));
}

/** One item of FROM, behind an alias that the query did not ask for. */
export function nested(draft: Draft, alias: string, columns = ''): Draft {
  const text = `${sourceOf(draft)} AS ${nameSql(alias)}${columns && `(${columns})`}`;
  return { stage: Stage.aliased, text, scope: behind(draft.scope, alias, draft.plan), plan: draft.plan };
}
