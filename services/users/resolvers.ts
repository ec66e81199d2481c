import {
  andThen,
  customFieldsFilter,
  parseInput,
  type Context,
  type MaybePromise,
  type SortOrder,
} from '../../shared/index.ts';
import { accountMutations } from './account-mutations.ts';
import { User, type UserRow } from './entities/user.ts';
import { NO_EMAIL_DOMAIN, userFilter } from './inputs.ts';
import type { Parents } from './parents.ts';
import type { Enums, Resolvers } from './schema.generated.ts';
import { sessionMutations } from './session-mutations.ts';

const ORDERS: Record<Enums['UserOrder'], SortOrder<User>> = {
  OLDEST: { by: ['createdAt'] },
  NEWEST: { by: ['createdAt'], descending: true },
  NAME: { by: ['nameKey'] },
};

export function findUser(
  id: string,
  { db }: Context,
  options?: { primary: boolean },
): MaybePromise<UserRow | null> {
  return andThen(db.load(User, id, options), (user) => (user?.deletedAt === null ? user : null));
}

export const resolvers: Resolvers<Parents> = {
  Query: {
    me: (_, __, context) => (context.caller?.userId ? findUser(context.caller.userId, context) : null),
    user: (_, { id }, context) => findUser(id, context),
    users(_, args, { db, tenant }) {
      const { email, search, role, updatedAfter } = parseInput(userFilter, args.filter ?? {});
      const where = {
        deletedAt: null,
        email,
        role,
        searchText: { $search: search },
        updatedAt: { $gt: updatedAfter },
        customFields: { $contains: customFieldsFilter(tenant, 'user', args.filter?.customFields) },
      };
      return db.page(User, { where, order: ORDERS[args.orderBy ?? 'OLDEST'] }, args);
    },
  },
  Mutation: { ...sessionMutations, ...accountMutations },
  User: {
    __resolveReference: ({ id }, context) => findUser(id, context),
    id: (user) => user.userId,
    email: ({ email }) => (email.endsWith(`@${NO_EMAIL_DOMAIN}`) ? null : email),
  },
};
