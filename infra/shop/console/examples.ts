/** Operations to start from, by title. Those that the schema lacks a field for are not offered. */
export const examples: Readonly<Record<string, string>> = {
  'Products and sellers':
    '{\n  products(first: 5) {\n    nodes { name price { amount } seller { name } }\n  }\n}',
  'Orders across subgraphs':
    '{\n  orders(first: 3) {\n    nodes { status buyer { name } lines { product { name } } }\n  }\n}',
  'One user': '{\n  user(id: "1") { name email }\n}',
};
