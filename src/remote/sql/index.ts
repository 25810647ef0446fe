/** Prints a frame's plan as Spark SQL. */
import { RiffleError } from '../../core/errors.js';
import type { Field } from '../../core/types.js';
import type { Catalog } from '../../logical/catalog/index.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { finish, queryOf } from './draft.js';
import { type Oracle, Printer } from './printer.js';

export type Input = Syntax.Files | Syntax.LocalData;

/** What the printer needs of a session. */
export interface PrintHost {
  readonly catalog: Catalog;
  fieldsOf(plan: Syntax.Plan): Promise<readonly Field[]>;
  expand(plan: Syntax.Expandable): Promise<Syntax.Plan>;
  /** Text that can take an alias in FROM. */
  sourceOf(plan: Input): Promise<string>;
  isCached?(plan: Syntax.Plan): boolean;
}

/** Printing is synchronous. This unwinds it, so that it can start again once the answer is in. */
class Unanswered {
  constructor(readonly answer: Promise<unknown>) {}
}

function remembered<Question, Answer>(ask: (question: Question) => Promise<Answer>): (question: Question) => Answer {
  const answers = new Map<Question, Answer>();
  return (question) => {
    if (answers.has(question)) return answers.get(question) as Answer;
    throw new Unanswered(ask(question).then((answer) => answers.set(question, answer)));
  };
}

export async function printPlan(plan: Syntax.Plan, host: PrintHost): Promise<string> {
  const oracle: Oracle = {
    catalog: host.catalog,
    fieldsOf: remembered((node) => host.fieldsOf(node)),
    expand: remembered((node) => host.expand(node)),
    sourceOf: remembered((node) => host.sourceOf(node)),
    isCached: (node) => host.isCached?.(node) ?? false,
  };
  for (;;) {
    try {
      const printer = new Printer(oracle);
      printer.survey(plan);
      return finish(queryOf(printer.draft(plan, { outer: [], commonTables: new Map() })));
    } catch (error) {
      if (error instanceof RangeError)
        throw new RiffleError('FAILED_TO_PARSE_TOO_COMPLEX', 'The query is nested too deeply.', { cause: error });
      if (!(error instanceof Unanswered)) throw error;
      await error.answer;
    }
  }
}
