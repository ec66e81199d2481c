import type { Route } from '../../console/http/route.ts';
import { moveOrder } from './orders/move-order.ts';
import { orderList } from './orders/order-list.ts';
import { orderPage } from './orders/order-page.ts';
import { adjustStock } from './products/adjust-stock.ts';
import { productList } from './products/product-list.ts';
import { productPage } from './products/product-page.ts';
import { saveProduct } from './products/save-product.ts';
import { changeRole } from './users/change-role.ts';
import { userList } from './users/user-list.ts';
import { userPage } from './users/user-page.ts';

export function dataRoutes(): Route[] {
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
      handle: (visit, { id = '' }) => moveOrder(visit, id, 'cancelOrder'),
    },
    {
      method: 'POST',
      path: '/orders/:id/ship',
      handle: (visit, { id = '' }) => moveOrder(visit, id, 'shipOrder'),
    },
  ];
}
