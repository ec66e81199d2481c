import { hash } from 'node:crypto';

export const CATEGORIES = 50;
export const PRODUCTS_OF_A_SELLER = 5;
export const USERS_FOR_A_PRODUCT = 4;

const words: Record<number, string> = {};

/** What `fillShop` stores, worked out again, so that responses can be checked. Users and products count from 1. */
export const shopData = {
  /** Occurs in the name of user `n`, and of product `n`. */
  word: (n: number) => (words[n] ??= hash('md5', String(n)).slice(0, 10)),
  userName: (user: number) => `Customer ${shopData.word(user)}`,
  email: (user: number) => `user${user}@shop.example`,
  orderId: (user: number) => `${user}_${'1'.padStart(18, '0')}`,
  sellerOf: (product: number) => Math.ceil(product / PRODUCTS_OF_A_SELLER),
  productId: (product: number) => `${shopData.sellerOf(product)}_${String(product).padStart(18, '0')}`,
  productName: (product: number) => `Model ${shopData.word(product)}`,
  price: (product: number) => `${product % 500}.99`,
};
