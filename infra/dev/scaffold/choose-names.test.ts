import { expect, test } from 'vitest';
import { chooseNames } from './choose-names.ts';

const schemas = ['"Has reviews." type Order { id: ID } type OrderItem { id: ID } type Query { me: Order }'];

test.each([
  ['reviews', 'Review', 'reviews'],
  ['gift_cards', 'GiftCard', 'giftCards'],
  ['stories', 'Story', 'stories'],
  ['addresses', 'Address', 'addresses'],
  ['billing', 'Billing', 'billingList'],
  ['me', 'MeItem', 'meItems'],
  ['maps', 'MapsItem', 'mapsItems'],
  ['order', 'Order2Item', 'order2Items'],
])('%s has the type %s and the list %s', (name, type, many) => {
  expect(chooseNames(name, schemas)).toMatchObject({ type, many });
});
