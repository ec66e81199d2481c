/** The columns that every export has. An import knows our own files by them. */
export const EXPORTED_COLUMNS = {
  products: [
    'id',
    'sellerId',
    'sku',
    'name',
    'price',
    'currency',
    'stock',
    'description',
    'category',
    'featured',
    'createdAt',
    'updatedAt',
  ],
  users: ['id', 'email', 'name', 'role', 'createdAt', 'updatedAt'],
  orders: ['id', 'buyerId', 'status', 'total', 'currency', 'archived', 'createdAt', 'updatedAt'],
} as const;
