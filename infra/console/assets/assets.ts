import { hash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { ServerResponse } from 'node:http';
import { createRequire } from 'node:module';
import { extname } from 'node:path';

type AssetName = 'inter.woff2' | 'console.css' | 'console.js' | 'htmx.js' | 'alpine.js' | 'logo.svg';

const TYPES: Record<string, string> = {
  '.css': 'text/css; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.woff2': 'font/woff2',
};

const read = (path: string): Buffer => readFileSync(createRequire(import.meta.url).resolve(path));

/** All that a browser loads, from this package and its dependencies, under names that change with the content. */
export class Assets {
  readonly #urls = new Map<AssetName, string>();
  readonly #files = new Map<string, Buffer>();

  constructor() {
    this.#add('inter.woff2', read('@fontsource-variable/inter/files/inter-latin-wght-normal.woff2'));
    const styles = String(read('./console.generated.css')).replace('inter.woff2', this.url('inter.woff2'));
    this.#add('console.css', Buffer.from(styles));
    this.#add('console.js', read('./console.js'));
    this.#add('logo.svg', read('./logo.svg'));
    this.#add('htmx.js', read('htmx.org/dist/htmx.min.js'));
    this.#add('alpine.js', read('@alpinejs/csp/dist/cdn.min.js'));
  }

  url(name: AssetName): string {
    return this.#urls.get(name) as string;
  }

  /** False if the path is no asset's. */
  send(path: string, res: ServerResponse): boolean {
    const file = this.#files.get(path);
    if (!file) return false;
    res
      .writeHead(200, {
        'content-type': TYPES[extname(path)],
        'cache-control': 'public, max-age=31536000, immutable',
      })
      .end(file);
    return true;
  }

  #add(name: AssetName, file: Buffer): void {
    const url = `/console/assets/${name.replace('.', `.${hash('sha256', file).slice(0, 12)}.`)}`;
    this.#urls.set(name, url);
    this.#files.set(url, file);
  }
}
