import { LockMode, raw, type EntityManager, type FilterQuery } from '@mikro-orm/postgresql';
import { GraphQLError } from 'graphql';
import { Order, type Line } from '../../../../services/orders/entities/order.ts';
import { Product } from '../../../../services/products/entities/product.ts';
import { User } from '../../../../services/users/entities/user.ts';
import { newOwnedId } from '../../../../shared/request/ids.ts';
import { Currency } from '../../../../shared/subgraph/input/currency.ts';
import type { Shards } from './shards.ts';

type Wanted = Pick<Line, 'productId' | 'quantity'>;
type Context = ReturnType<typeof contextOf>;
type ById = { id: string };
type ListArgs = { first: number; filter?: { category?: string; search?: string } };

const dollars = Currency.of('USD');
const NEWEST = { createdAt: 'desc', id: 'desc' } as const;
const owners = (ids: string[]) => [...new Set(ids.map((id) => id.split('_')[0]!))];

export function contextOf(shards: Shards, caller: string | undefined, productsUrl: string) {
  return {
    shards,
    caller,
    productsUrl,
    users: shards.loader(
      (em, ids) => em.find(User, { userId: ids, deletedAt: null }),
      ({ userId }) => userId,
    ),
    products: shards.loader(
      (em, ids) => em.find(Product, { userId: owners(ids), id: ids, deletedAt: null }),
      ({ id }) => id,
    ),
  };
}

function requireOwner(id: string | undefined, { caller }: Context) {
  if (caller === undefined || id?.split('_')[0] !== caller) throw new GraphQLError('Forbidden');
  return caller;
}

function connection<T extends ById & { createdAt: Date }>(pages: T[][], first: number) {
  const rows = pages.flat().sort((a, b) => +b.createdAt - +a.createdAt || (a.id < b.id ? 1 : -1));
  const nodes = rows.slice(0, first);
  const last = nodes.at(-1);
  const endCursor = last && Buffer.from(`${+last.createdAt} ${last.id}`).toString('base64url');
  return { nodes, pageInfo: { hasNextPage: rows.length > first, endCursor } };
}

async function listProducts(ems: EntityManager[], { first, filter = {} }: ListArgs, seller?: string) {
  const where: FilterQuery<Product> = {
    deletedAt: null,
    ...(seller && { userId: seller }),
    ...(filter.category && { category: filter.category }),
    ...(filter.search && { searchText: { $like: raw('shardweave.search_pattern(?)', [filter.search]) } }),
  };
  const pages = ems.map((em) => em.find(Product, where, { orderBy: NEWEST, limit: first + 1 }));
  return connection(await Promise.all(pages), first);
}

async function moveStock(shards: Shards, id: string, by: number) {
  const [row] = await shards.of(id).execute<{ name: string; price: string }[]>(
    `update products.products set stock = stock + ?, updated_at = now()
     where user_id = ? and id = ? and deleted_at is null and stock + ? >= 0 returning name, price`,
    [by, parseInt(id), id, by],
  );
  return row;
}

const users = {
  Query: { me: (_: unknown, __: unknown, { caller, users }: Context) => caller && users.load(caller) },
  Mutation: {
    async updateUser(_: unknown, { id, input }: ById & { input: { name: string } }, context: Context) {
      const em = context.shards.of(requireOwner(id, context));
      const user = await em.findOneOrFail(User, { userId: id, deletedAt: null });
      user.name = input.name;
      await em.flush();
      return user;
    },
  },
  User: {
    __resolveReference: ({ id }: ById, { users }: Context) => users.load(id),
    id: ({ userId }: User) => userId,
    email: ({ userId, email }: User, _: unknown, context: Context) => requireOwner(userId, context) && email,
  },
};

const products = {
  Query: {
    product: (_: unknown, { id }: ById, { products }: Context) => products.load(id),
    products: (_: unknown, args: ListArgs, { shards }: Context) => listProducts(shards.all, args),
  },
  Mutation: {
    adjustStock(_: unknown, { id, by }: ById & { by: number }, context: Context) {
      const userId = requireOwner(id, context);
      return context.shards.of(id).transactional(async (em) => {
        const options = { lockMode: LockMode.PESSIMISTIC_WRITE } as const;
        const product = await em.findOneOrFail(Product, { userId, id, deletedAt: null }, options);
        if (product.stock + by < 0) throw new GraphQLError('Out of stock');
        product.stock += by;
        return product;
      });
    },
    /** For the orders subgraph. It takes every line, or puts back what it took. */
    async reserve(_: unknown, { lines }: { lines: Wanted[] }, { shards }: Context) {
      const taken = await Promise.all(lines.map((it) => moveStock(shards, it.productId, -it.quantity)));
      if (taken.every((row) => row !== undefined))
        return taken.map(({ name, price }, i) => ({ ...lines[i], name, unitPrice: price, currency: 'USD' }));
      await Promise.all(
        lines.filter((_, i) => taken[i]).map((it) => moveStock(shards, it.productId, it.quantity)),
      );
      throw new GraphQLError('Out of stock');
    },
  },
  Product: {
    __resolveReference: ({ id }: ById, { products }: Context) => products.load(id),
    price: ({ price }: Product) => dollars.money(price),
    seller: ({ userId }: Product) => ({ id: userId }),
  },
  User: {
    products: ({ id }: ById, args: ListArgs, { shards }: Context) => listProducts([shards.of(id)], args, id),
  },
};

const orders = {
  Mutation: {
    async placeOrder(
      _: unknown,
      { input }: { input: { idempotencyKey: string; lines: Wanted[] } },
      context: Context,
    ) {
      const userId = requireOwner(context.caller, context);
      const { idempotencyKey } = input;
      const em = context.shards.of(userId);
      const earlier = await em.findOne(Order, { userId, idempotencyKey });
      if (earlier) return earlier;
      const response = await fetch(context.productsUrl, {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify({
          query: 'mutation($lines: JSON) { reserve(lines: $lines) }',
          variables: input,
        }),
      });
      const lines = ((await response.json()) as { data: { reserve: Line[] | null } }).data.reserve;
      if (!lines) throw new GraphQLError('Out of stock');
      const order = em.create(Order, {
        userId,
        id: newOwnedId(userId),
        idempotencyKey,
        status: 'CONFIRMED',
        lines,
        total: dollars.total(lines),
        currency: 'USD',
        archived: false,
        createdAt: new Date(),
        updatedAt: new Date(),
      });
      await em.flush();
      return order;
    },
  },
  Order: { total: ({ total }: Order) => dollars.money(total) },
  OrderLine: { product: ({ productId }: Line) => ({ id: productId }) },
  User: {
    async orders({ id }: ById, { first }: ListArgs, context: Context) {
      const em = context.shards.of(requireOwner(id, context));
      return connection([await em.find(Order, { userId: id }, { orderBy: NEWEST, limit: first + 1 })], first);
    },
  },
};

/** What the workload needs of the API, as one would write it with no toolkit. */
export const plainServices = {
  users: { entity: User, resolvers: users, internal: '' },
  products: {
    entity: Product,
    resolvers: products,
    internal: 'extend type Mutation { reserve(lines: JSON): JSON }',
  },
  orders: { entity: Order, resolvers: orders, internal: '' },
};
