import type { ConsoleRoute } from '../../console/http/visit.ts';
import { actOnOrder, orderList, orderPage } from './orders.ts';
import { adjustStock, productList, productPage, saveProduct } from './products.ts';
import { changeRole, userList, userPage } from './users.ts';

/** Operations to start from, by title. Those that the schema lacks a field for are not offered. */
export const examples: Readonly<Record<string, string>> = {
  'Products and sellers':
    '{\n  products(first: 5) {\n    nodes { name price { amount } seller { name } }\n  }\n}',
  'Orders across subgraphs':
    '{\n  orders(first: 3) {\n    nodes { status buyer { name } lines { product { name } } }\n  }\n}',
  'One user': '{\n  user(id: "1") { name email }\n}',
};

export function dataRoutes(): ConsoleRoute[] {
  return [
    { method: 'GET', path: '/users', handle: userList },
    { method: 'GET', path: '/users/:id', handle: (visit, { id = '' }) => userPage(visit, id) },
    { method: 'POST', path: '/users/:id/role', handle: (visit, { id = '' }) => changeRole(visit, id) },
    { method: 'GET', path: '/products', handle: productList },
    { method: 'GET', path: '/products/:id', handle: (visit, { id = '' }) => productPage(visit, id) },
    { method: 'POST', path: '/products/:id', handle: (visit, { id = '' }) => saveProduct(visit, id) },
    { method: 'POST', path: '/products/:id/stock', handle: (visit, { id = '' }) => adjustStock(visit, id) },
    { method: 'GET', path: '/orders', handle: orderList },
    { method: 'GET', path: '/orders/:id', handle: (visit, { id = '' }) => orderPage(visit, id) },
    {
      method: 'POST',
      path: '/orders/:id/cancel',
      handle: (visit, { id = '' }) => actOnOrder(visit, id, 'cancelOrder'),
    },
    {
      method: 'POST',
      path: '/orders/:id/ship',
      handle: (visit, { id = '' }) => actOnOrder(visit, id, 'shipOrder'),
    },
  ];
}
