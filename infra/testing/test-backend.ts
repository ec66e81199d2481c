/** What `startTestBackend` starts. */
export interface TestBackendOptions {
  /** The config file whose subgraphs it serves. By default the one that `shardweave dev` would read. */
  readonly config?: string | URL;
  /** 2 unless given, so that users who follow one another are on different shards. */
  readonly shards?: number;
  /** Of each shard. None unless given. */
  readonly replicas?: number;
}

/** An account, signed in. */
export interface TestUser {
  readonly id: string;
  readonly token: string;
}

/** What goes with an operation. */
export interface TestRequest {
  readonly variables?: Readonly<Record<string, unknown>>;
  /** The caller. Anonymous unless given. */
  readonly as?: TestUser;
  readonly headers?: Readonly<Record<string, string>>;
}

/** The body of a GraphQL response. */
export interface TestResult<Data> {
  readonly data: Data;
  readonly errors?: readonly {
    readonly message: string;
    readonly extensions: Readonly<Record<string, unknown>>;
  }[];
}

/** A whole backend in this process, on empty databases of its own. */
export interface TestBackend {
  /** The gateway's GraphQL endpoint. */
  readonly url: string;
  /** Makes an account, with the role USER unless given. Without the built-in users subgraph it is only a new id. */
  createUser(options?: {
    readonly name?: string;
    readonly role?: 'USER' | 'STAFF' | 'ADMIN';
  }): Promise<TestUser>;
  /** Sends an operation through the gateway. Its errors are returned, not thrown. Each call sees all earlier writes. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- A test asserts the shape.
  graphql<Data = any>(query: string, request?: TestRequest): Promise<TestResult<Data>>;
  /** Stops everything and deletes the data. That also happens if the process ends first. */
  stop(): Promise<void>;
}
