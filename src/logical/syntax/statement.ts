/** Statements as they were written. Valid Spark SQL that has no node here is refused by the parser. */
import type { Span } from '../../core/errors.js';
import type { FormatOptions } from '../../core/source.js';
import type { DataType, Field } from '../../core/types.js';
import type { Expression } from './expression.js';
import type { Plan } from './plan.js';

export type Statement = { readonly span?: Span } & (
  | { readonly kind: 'Query'; readonly plan: Plan }
  /** The mode is in lower case, and `simple` by default. */
  | { readonly kind: 'Explain'; readonly mode: string; readonly statement: Statement }
  | CreateTable
  | CreateView
  | CreateFunction
  | {
      readonly kind: 'DropFunction';
      readonly name: ObjectName;
      readonly temporary: boolean;
      readonly ifExists: boolean;
    }
  | AlterTable
  | Insert
  /** `FROM t INSERT ... INSERT ...` */
  | { readonly kind: 'Inserts'; readonly inserts: readonly (Insert | InsertDirectory)[] }
  | ExecuteImmediate
  | InsertDirectory
  | Cache
  | CatalogCommand
  | Inspection
  | SettingCommand
  | VariableCommand
);

/** `t`, `database.t` or `catalog.database.t`. */
export type ObjectName = readonly string[];

export interface ColumnDefinition extends Field {
  readonly default?: Expression;
  readonly comment?: string;
}

/** What to do if the object is there already: `ignore` is IF NOT EXISTS and `replace` is OR REPLACE. */
export type IfExists = 'error' | 'ignore' | 'replace';

export interface CreateTable {
  readonly kind: 'CreateTable';
  readonly name: ObjectName;
  readonly ifExists: IfExists;
  /** Includes those that PARTITIONED BY declares with a type. */
  readonly columns?: readonly ColumnDefinition[];
  /** USING or STORED AS, in lower case. */
  readonly format?: string;
  readonly options: FormatOptions;
  /** LOCATION, or the option `path`. */
  readonly location?: string;
  readonly partitionBy: readonly string[];
  readonly comment?: string;
  readonly properties?: FormatOptions;
  readonly query?: Plan;
  /** CREATE TABLE ... LIKE. */
  readonly like?: ObjectName;
}

/** `CREATE TEMPORARY VIEW v USING csv OPTIONS (path '...')` has `Files` for its query. */
export interface CreateView {
  readonly kind: 'CreateView';
  readonly name: ObjectName;
  readonly scope: 'permanent' | 'temporary' | 'global';
  readonly ifExists: IfExists;
  readonly columns?: readonly string[];
  readonly query: Plan;
}

export interface CreateFunction {
  readonly kind: 'CreateFunction';
  readonly name: ObjectName;
  readonly temporary: boolean;
  readonly ifExists: IfExists;
  readonly parameters: readonly ColumnDefinition[];
  /** What is not declared follows from the body. */
  readonly returns?: DataType | { readonly kind: 'table'; readonly columns?: readonly Field[] };
  /** A query is a scalar `Subquery`, even where the function gives a table. */
  readonly body: Expression;
}

/** `PARTITION (a = 1, b)`. */
export type PartitionSpec = readonly { readonly name: string; readonly value?: Expression }[];

export interface AlterTable {
  readonly kind: 'AlterTable';
  readonly name: ObjectName;
  readonly change:
    | { readonly kind: 'addColumns'; readonly columns: readonly ColumnDefinition[] }
    | { readonly kind: 'dropColumns'; readonly names: readonly string[]; readonly ifExists: boolean }
    /** An attribute that is given as undefined is removed. */
    | { readonly kind: 'changeColumn'; readonly name: string; readonly attributes: Partial<ColumnDefinition> }
    | { readonly kind: 'setProperties'; readonly properties: FormatOptions }
    | { readonly kind: 'unsetProperties'; readonly keys: readonly string[] }
    /** Also `TRUNCATE TABLE t PARTITION (...)`. */
    | { readonly kind: 'dropPartitions'; readonly partitions: readonly PartitionSpec[]; readonly ifExists: boolean }
    /** `ALTER VIEW v AS ...` */
    | { readonly kind: 'replaceQuery'; readonly query: Plan };
}

export interface ExecuteImmediate {
  readonly kind: 'ExecuteImmediate';
  readonly text: Expression;
  readonly into?: readonly ObjectName[];
  readonly using: readonly Expression[];
}

export interface Insert {
  readonly kind: 'Insert';
  readonly table: ObjectName;
  readonly overwrite: boolean;
  readonly partition: PartitionSpec;
  readonly columns?: readonly string[];
  readonly byName: boolean;
  readonly query: Plan;
}

export interface InsertDirectory {
  readonly kind: 'InsertDirectory';
  readonly path: string;
  readonly format: string;
  readonly options: FormatOptions;
  readonly query: Plan;
}

export interface Cache {
  readonly kind: 'Cache';
  readonly name: ObjectName;
  readonly lazy: boolean;
  /** `CACHE TABLE t AS ...` also makes the temporary view. */
  readonly query?: Plan;
}

export type CatalogCommand =
  | { readonly kind: 'CreateDatabase'; readonly name: ObjectName; readonly ifExists: IfExists }
  | { readonly kind: 'DropDatabase'; readonly name: ObjectName; readonly ifExists: boolean; readonly cascade: boolean }
  | { readonly kind: 'DropTable' | 'DropView' | 'Uncache'; readonly name: ObjectName; readonly ifExists: boolean }
  /** `Refresh` is REFRESH TABLE and ANALYZE TABLE. */
  | { readonly kind: 'Truncate' | 'Use' | 'Refresh'; readonly name: ObjectName }
  | { readonly kind: 'RenameTable'; readonly name: ObjectName; readonly to: ObjectName }
  | { readonly kind: 'ClearCache' };

export type Inspection =
  | {
      readonly kind: 'Show';
      readonly what: 'tables' | 'views' | 'databases' | 'functions' | 'catalogs' | 'currentDatabase';
      readonly database?: ObjectName;
      /** Spark's pattern: `*` is any text and `|` parts alternatives. */
      readonly pattern?: string;
      /** SHOW USER FUNCTIONS, SHOW SYSTEM FUNCTIONS. */
      readonly scope?: 'user' | 'system';
    }
  | { readonly kind: 'ShowColumns'; readonly name: ObjectName }
  | { readonly kind: 'ShowPartitions'; readonly name: ObjectName; readonly partition: PartitionSpec }
  | { readonly kind: 'ShowProperties'; readonly name: ObjectName; readonly key?: string }
  | {
      readonly kind: 'DescribeTable';
      readonly name: ObjectName;
      readonly extended: boolean;
      readonly column?: ObjectName;
    }
  | { readonly kind: 'DescribeDatabase'; readonly name: ObjectName }
  /** Also `DESCRIBE 'file.csv'`. */
  | { readonly kind: 'DescribeQuery'; readonly plan: Plan }
  | { readonly kind: 'DescribeFunction'; readonly name: string; readonly extended: boolean };

export type SettingCommand =
  /** Without a value it shows the setting, and without a key all of them. */
  | { readonly kind: 'Set'; readonly key?: string; readonly value?: string }
  | { readonly kind: 'Reset'; readonly key?: string }
  /** An interval has become an offset such as `+02:00`. Absent for LOCAL. */
  | { readonly kind: 'SetTimeZone'; readonly zone?: string };

export type VariableCommand =
  | {
      readonly kind: 'DeclareVariable';
      readonly name: ObjectName;
      readonly replace: boolean;
      readonly type?: DataType;
      readonly default?: Expression;
    }
  /** The query has a column for each name and at most one row. `SET VAR a = 1` is `SET VAR (a) = (SELECT 1)`. */
  | { readonly kind: 'SetVariables'; readonly names: readonly ObjectName[]; readonly query: Plan }
  | { readonly kind: 'DropVariable'; readonly name: ObjectName; readonly ifExists: boolean };
