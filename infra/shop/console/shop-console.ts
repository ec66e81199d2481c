import type { ConsoleExtension } from '../../console/create-console.ts';
import { drawIcon } from '../../console/ui/icon.ts';
import { accountFinder, passwordSignIn } from './accounts.ts';
import { orderRoutes } from './orders.ts';
import { productRoutes } from './products.ts';
import { userRoutes } from './users.ts';

/** The shop's pages. They go through the API alone, and say so where the schema lacks what they ask for. */
export const shopConsole: ConsoleExtension = {
  sections: [
    {
      title: 'Users',
      path: '/users',
      icon: drawIcon('M16 8a4 4 0 1 1-8 0 4 4 0 0 1 8 0M4 21c0-4 3-6 8-6s8 2 8 6'),
    },
    { title: 'Products', path: '/products', icon: drawIcon('M12 3l8 4v10l-8 4-8-4V7zM4 7l8 4 8-4M12 11v10') },
    { title: 'Orders', path: '/orders', icon: drawIcon('M6 3h12v18l-3-2-3 2-3-2-3 2zM9 8h6M9 12h6') },
  ],
  routes: { ...userRoutes, ...productRoutes, ...orderRoutes },
  examples: {
    'Products and sellers':
      '{\n  products(first: 5) {\n    nodes { name price { amount } seller { name } }\n  }\n}',
    'Orders across subgraphs':
      '{\n  orders(first: 3) {\n    nodes { status buyer { name } lines { product { name } } }\n  }\n}',
    'One user': '{\n  user(id: "1") { name email }\n}',
  },
  accounts: accountFinder,
  passwordSignIn,
};
