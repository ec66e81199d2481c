export interface Statement {
  readonly text: string;
  readonly values?: unknown[];
  /** Has the server keep the plan, while this connection has room for one more. */
  readonly prepared?: boolean | undefined;
}
