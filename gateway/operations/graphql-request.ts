import type { OutgoingHttpHeaders } from 'node:http';
import { GraphQLError } from 'graphql';

/** The parameters of GraphQL over HTTP. */
export interface GraphqlRequest {
  /** Absent if the client sends a persisted query's hash alone. */
  readonly query: string | undefined;
  readonly operationName: string | undefined;
  readonly variables: Record<string, unknown> | undefined;
  readonly extensions: Record<string, unknown> | undefined;
  /** It came by GET, which must change nothing. */
  readonly readOnly: boolean;
}

/** A request turned away before it ran, for a reason of protocol. Reasons of the API are an `ApiError`. */
export class Refusal extends GraphQLError {
  readonly status: number;
  readonly headers: OutgoingHttpHeaders | undefined;

  constructor(
    status: number,
    message: string,
    options: { code?: string; headers?: OutgoingHttpHeaders } = {},
  ) {
    super(message, { extensions: { code: options.code ?? 'BAD_REQUEST' } });
    this.status = status;
    this.headers = options.headers;
  }
}
