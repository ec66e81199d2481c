import { chmodSync, cpSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, matchesGlob, relative, resolve } from 'node:path';
import { runProgram } from '../../../infra/dev/local/system/processes.ts';
import { temporaryFolder } from '../../kit/index.ts';

/** The last stage of the Dockerfile, as a folder that stands for `/`. */
export interface Image {
  readonly root: string;
  readonly env: Record<string, string>;
  workdir: string;
  user?: string;
  entrypoint?: string[];
  healthcheck?: string[];
}

const linesOf = (file: string) =>
  readFileSync(file, 'utf8')
    .split('\n')
    .filter((line) => line !== '' && !line.startsWith('#'));

/** Of the base image, only its Node is needed. */
function baseImage(name: string): Image {
  if (!name.startsWith(`node:${parseInt(process.versions.node)}-`))
    throw new Error(`This Node is not ${name}.`);
  const root = temporaryFolder();
  chmodSync(root, 0o755);
  cpSync(process.execPath, join(root, 'usr/local/bin/node'));
  return { root, env: {}, workdir: '/' };
}

/** Carries out the instructions of the Dockerfile in clean folders, with the checkout less .dockerignore as context. */
export async function buildImage(): Promise<Image> {
  const ignored = linesOf('.dockerignore');
  const isInContext = (path: string) => !ignored.some((glob) => matchesGlob(relative('.', path), glob));
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(NODE_ENV|npm_(package|lifecycle|config_local))/.test(name),
  );
  const stages = new Map<string, Image>();
  let image!: Image;

  function copy(words: string[]) {
    const stage = words[0].startsWith('--from=') ? stages.get(words.shift()!.slice(7))! : undefined;
    const target = words.pop()!;
    for (const word of words) {
      const source = stage ? join(stage.root, word) : resolve(word);
      const name = target.endsWith('/') && statSync(source).isFile() ? basename(source) : '';
      cpSync(source, join(image.root, resolve(image.workdir, target), name), {
        recursive: true,
        verbatimSymlinks: true,
        ...(!stage && { filter: isInContext }),
      });
    }
  }

  for (const line of linesOf('Dockerfile')) {
    const [instruction, ...words] = line.split(' ');
    const list = () => JSON.parse(line.slice(line.indexOf('[')));
    if (instruction === 'FROM') stages.set(words[2], (image = baseImage(words[0])));
    else if (instruction === 'WORKDIR') mkdirSync(join(image.root, (image.workdir = words[0])));
    else if (instruction === 'COPY') copy(words);
    else if (instruction === 'ENV')
      Object.assign(image.env, Object.fromEntries(words.map((it) => it.split('='))));
    else if (instruction === 'USER') image.user = words[0];
    else if (instruction === 'ENTRYPOINT') image.entrypoint = list();
    else if (instruction === 'HEALTHCHECK') image.healthcheck = list();
    else if (instruction === 'RUN') {
      const PATH = `${dirname(process.execPath)}:${process.env.PATH}`;
      await runProgram('sh', ['-c', `(${words.join(' ')}) >&2`], {
        cwd: join(image.root, image.workdir),
        env: { ...Object.fromEntries(inherited), ...image.env, PATH, npm_config_prefer_offline: 'true' },
        timeout: 500_000,
      });
    } else if (instruction !== 'EXPOSE' && instruction !== 'CMD')
      throw new Error(`Cannot carry out: ${line}`);
  }

  const launcher = join(image.root, 'usr/local/bin/shardweave');
  writeFileSync(launcher, readFileSync(launcher, 'utf8').replace(' /app/', ` ${image.root}/app/`));
  return image;
}
