import type { UserRow } from './entities/user.ts';

/** What the resolvers hold for a GraphQL type, where that is not its key, a page or its plain fields. */
export interface Parents {
  User: UserRow;
}
