import { rules, type Rule } from '../../shared/index.ts';
import type { Parents } from './parents.ts';
import type { Args, Policy } from './schema.generated.ts';

const { anyone, admin, ownerOrStaff, staff } = rules;

const selfOrAdmin: Rule<unknown, { id: string }> = (context, parent, args) =>
  admin(context, parent, args) || context.caller?.userId === args.id;

const mayUpdate: Rule<unknown, Args['Mutation']['updateUser']> = (context, parent, args) =>
  (args.input.role === undefined && args.input.password === undefined ? selfOrAdmin : admin)(
    context,
    parent,
    args,
  );

export const policy: Policy<Parents> = {
  Query: {
    me: anyone,
    user: rules.nullUnless(ownerOrStaff),
    users: staff,
  },
  Mutation: {
    register: anyone,
    login: anyone,
    refreshSession: anyone,
    logout: anyone,
    changePassword: rules.user,
    createUser: admin,
    updateUser: mayUpdate,
    deleteUser: selfOrAdmin,
  },
  User: {
    __resolveReference: anyone,
    id: anyone,
    name: anyone,
    email: ownerOrStaff,
    role: ownerOrStaff,
    customFields: ownerOrStaff,
    createdAt: ownerOrStaff,
    updatedAt: ownerOrStaff,
  },
  Session: anyone,
  UserConnection: staff,
  UserEdge: staff,
  PageInfo: anyone,
};
