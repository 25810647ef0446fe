/** What a function may know about the query that calls it. Plain data: it travels with every task. */
export interface QueryContext {
  /** An IANA zone or an offset such as `+02:00`. */
  readonly timeZone: string;
  /** Microseconds since 1970, fixed for the whole query. */
  readonly now: bigint;
}

export interface Settings {
  /** Worker threads; 0 runs everything on the calling thread. */
  readonly workers: number;
  /** The partition count of an Exchange that was given none. */
  readonly shufflePartitions: number;
  /** Whether such an Exchange may merge and split partitions by their real sizes. */
  readonly adaptive: boolean;
  readonly memoryLimit: number;
  readonly tempDir: string;
  readonly timeZone: string;
  /** A join side estimated at no more bytes than this is broadcast; negative turns that off. */
  readonly broadcastBytes: number;
  /** Rows for each call of a compiled pipeline. */
  readonly batchRows: number;
  /** A stage that reads no more rows than this starts on the calling thread. */
  readonly inlineRows: number;
  /** The fewest rows that are worth a task of their own. */
  readonly taskRows: number;
  /** Off, only the rewrites that execution cannot do without are made. */
  readonly optimize: boolean;
  /** Checks the plan after each rule that fired. */
  readonly validatePlans: boolean;
}
