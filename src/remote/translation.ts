/** Turns the plans and statements of one action into Spark Connect's relations. It asks each question once. */
import type { Span } from '../core/errors.js';
import type { Field } from '../core/types.js';
import type { Catalog } from '../logical/catalog/index.js';
import type * as Syntax from '../logical/syntax/index.js';
import type { Relation } from './connect/protocol.js';
import { describeFiles, type FileContext } from './files.js';
import { filesNamedBy } from './sql/from.js';
import { type Input, type PrintHost, printPlan } from './sql/index.js';
import { schemaSql, valueSql } from './sql/literals.js';
import { portableSource } from './sql/portable.js';
import { nodesIn } from './sql/walk.js';
import { type Uploads, uniqueName } from './uploads.js';

/** A statement as the user wrote it. */
export interface WrittenStatement {
  readonly span: Span;
  /** Each parameter's value, with the span of its marker. */
  readonly parameters: readonly (Syntax.Literal & { readonly span: Span })[];
  /** Absent if it is Spark SQL that Riffle does not parse. */
  readonly parsed?: Syntax.Statement;
}

export interface TranslationHost extends Pick<PrintHost, 'expand' | 'isCached'> {
  readonly catalog: Catalog;
  readonly files: FileContext;
  readonly uploads: Uploads;
  analyze(relation: Relation): Promise<readonly Field[]>;
}

function once<Question, Answer>(ask: (question: Question) => Answer): (question: Question) => Answer {
  const answers = new Map<Question, Answer>();
  return (question) => answers.get(question) ?? (answers.set(question, ask(question)).get(question) as Answer);
}

export const filesIn = (syntax: unknown): Syntax.Files[] =>
  nodesIn(syntax).flatMap((node) =>
    node.kind === 'Files' ? node : (node.kind === 'Table' && filesNamedBy(node)) || [],
  );

export class Translation {
  constructor(private readonly host: TranslationHost) {}

  readonly fieldsOf = once(
    async (plan: Syntax.Plan): Promise<readonly Field[]> =>
      plan.kind === 'LocalData' ? plan.fields : this.host.analyze(await this.relationOf(plan)),
  );

  readonly expand = once((plan: Syntax.Expandable): Promise<Syntax.Plan> => this.host.expand(plan));

  private readonly inputOf = once(async (input: Input): Promise<Relation> => {
    if (input.kind === 'LocalData') return this.host.uploads.relationOf(input);
    const { schema, ...source } = await describeFiles(input, this.host.files);
    return { read: { source: { ...source, schema: schema && schemaSql(schema) } } };
  });

  relationOf(plan: Syntax.Plan): Promise<Relation> {
    return this.withInputs((sourceOf) =>
      printPlan(plan, { ...this.host, fieldsOf: this.fieldsOf, expand: this.expand, sourceOf }),
    );
  }

  /** Text that needs nothing sent along. */
  portableSql(plan: Syntax.Plan): Promise<string> {
    return printPlan(plan, {
      ...this.host,
      fieldsOf: this.fieldsOf,
      expand: this.expand,
      sourceOf: this.portableSource,
    });
  }

  /** The user's own text, but for parameters and files. */
  statement({ span, parameters, parsed }: WrittenStatement): Promise<Relation> {
    // Spark keeps the text of a view, so that cannot name what is sent with one request.
    const isKept = /^(CreateView|CreateFunction|AlterTable|Cache)$/.test(parsed?.kind ?? '');
    return this.withInputs(async (sourceOf) => {
      const edits = parameters.map(({ span, value, type }) => ({ ...span, text: ` ${valueSql(value, type)} ` }));
      for (const files of filesIn(parsed)) {
        if (files.span)
          edits.push({ ...files.span, text: ` ${await (isKept ? this.portableSource : sourceOf)(files)} ` });
      }
      let text = '';
      let at = span.start;
      for (const edit of edits.sort((left, right) => left.start - right.start || right.end - left.end)) {
        if (edit.start < at) continue;
        text += span.sql.slice(at, edit.start) + edit.text;
        at = edit.end;
      }
      return text + span.sql.slice(at, span.end);
    });
  }

  private readonly portableSource = (input: Input): Promise<string> => portableSource(input, this.host.files);

  private async withInputs(print: (sourceOf: PrintHost['sourceOf']) => Promise<string>): Promise<Relation> {
    const references: Relation[] = [];
    const text = await print(async (plan) => {
      const input = await this.inputOf(plan);
      // Spark makes a view of it for a moment, which queries that run side by side must not share.
      const name = uniqueName('input');
      references.push({ alias: { input, name } });
      return name;
    });
    return references.length > 0 ? { bound: { root: { sql: { text } }, references } } : { sql: { text } };
  }
}
