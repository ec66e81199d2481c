/** What a new subgraph calls its one entity. */
export interface Names {
  readonly subgraph: string;
  /** `Review` */
  readonly type: string;
  /** `review` */
  readonly one: string;
  /** `reviews` */
  readonly many: string;
  readonly table: string;
}

/** Besides JavaScript's globals: what GraphQL, Federation and the generated files use. */
const RESERVED =
  `Query Mutation Subscription Int Float Id DateTime Decimal Json PageInfo User Entity Migration Policy
  Parents Resolver Resolvers Service`.split(/\s+/);

const capital = (word: string): string => word.charAt(0).toUpperCase() + word.slice(1);

function singular(word: string): string {
  if (/[^aeiou]ies$/.test(word)) return word.replace(/ies$/, 'y');
  if (/(ss|x|ch|sh|tus)es$/.test(word)) return word.slice(0, -2);
  return /.[^sui]s$/.test(word) && !word.endsWith('news') ? word.slice(0, -1) : word;
}

function spell(subgraph: string, table: string): Names {
  const [first, ...rest] = table.split('_');
  const many = first + rest.map(capital).join('');
  const one = singular(many);
  return { subgraph, table, one, type: capital(one), many: one === many ? `${one}List` : many };
}

/** Names after the subgraph's own, or with `Item` added where one would clash with `schemas` or a language. */
export function chooseNames(subgraph: string, schemas: readonly string[]): Names {
  const words = schemas.flatMap(
    (sdl) => sdl.replaceAll(/"""[^]*?"""|"(\\.|[^"\\\n])*"|#.*/g, '').match(/\w+/g) ?? [],
  );
  const taken = new Set([...RESERVED, ...words]);
  const isFree = ({ type, one, many }: Names): boolean =>
    !(type in globalThis) &&
    [type, one, many, `${type}Connection`, `add${type}`].every((it) => !taken.has(it) && !(it in {}));
  let names = spell(subgraph, subgraph);
  for (let n = 1; !isFree(names); n++) names = spell(subgraph, `${subgraph}${n > 1 ? n : ''}_items`);
  return names;
}
