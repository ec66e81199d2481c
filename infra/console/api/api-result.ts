import type { GraphQLFormattedError } from 'graphql';
import type { Explanation } from '../../../gateway/observation/observed-request.ts';

export interface ApiResult<Data> {
  readonly data?: Data | null;
  readonly errors?: readonly GraphQLFormattedError[];
  readonly extensions?: { readonly explain?: Explanation };
}
