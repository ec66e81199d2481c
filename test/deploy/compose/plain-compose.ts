import { randomInt } from 'node:crypto';
import { cpSync, globSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventually, eventuallyPasses } from '../../kit/index.ts';
import { programFolder, startProgram, type Program } from '../../kit/start-program.ts';
import type { Image } from './build-image.ts';
import type { Service } from './read-compose-file.ts';

/** The ENTRYPOINT of another's image, where the Compose file relies on it. */
const ENTRYPOINTS: Record<string, string[]> = { prometheus: ['prometheus'] };

/**
 * Runs the services of the Compose file as plain processes. Each gets a loopback address of its own, and a folder for
 * each mount. Only those addresses and paths are changed in its command, variables and files.
 */
export class PlainCompose {
  readonly #services: Record<string, Service>;
  readonly #image: Image;
  readonly #extraVariables: Record<string, string>;
  readonly #network = `127.${randomInt(1, 255)}.${randomInt(1, 255)}`;
  readonly #volumes = new Map<string, string>();
  readonly #mounts = new Map<string, Map<string, string>>();
  readonly #started = new Map<string, Promise<void>>();
  readonly programs = new Map<string, Program>();

  /** @param extraVariables For the services that run our image. */
  constructor(services: Record<string, Service>, image: Image, extraVariables: Record<string, string>) {
    this.#services = services;
    this.#image = image;
    this.#extraVariables = extraVariables;
  }

  address(name: string) {
    return `${this.#network}.${Object.keys(this.#services).indexOf(name) + 1}`;
  }

  /** Starts a service after those that it depends on, and waits until it is healthy or done. */
  up(name: string): Promise<void> {
    const dependencies = Object.keys(this.#services[name].depends_on ?? {});
    const starting =
      this.#started.get(name) ??
      Promise.all(dependencies.map((it) => this.up(it))).then(() => this.start(name));
    this.#started.set(name, starting);
    return starting;
  }

  async start(name: string) {
    const { build, healthcheck } = this.#services[name];
    const program = this.run(name);
    this.programs.set(name, program);
    const conditions = Object.values(this.#services).map(({ depends_on }) => depends_on?.[name]?.condition);
    if (conditions.includes('service_completed_successfully')) return void (await program.result());

    const [kind, ...test] = healthcheck?.test ?? (build ? ['CMD', ...this.#image.healthcheck!] : []);
    if (!kind && conditions.includes('service_healthy')) throw new Error(`${name} has no health check.`);
    if (!kind) return;
    const check = kind === 'CMD' ? test : ['sh', '-c', ...test];
    // Each check of ours starts a Node, which would slow down the start that it waits for.
    if (build)
      await eventually(() => program.hasEnded || program.output.stdout !== '', { timeoutMs: 240_000 });
    await eventuallyPasses(() => (program.hasEnded ? undefined : this.exec(name, check).result()), {
      timeoutMs: 240_000,
      intervalMs: 1000,
    });
    if (program.hasEnded) throw new Error(`${name} has ended: ${program.output.all}`);
  }

  /** Gives the exit code. */
  stop(name: string, signal = this.#services[name].stop_signal) {
    return this.programs.get(name)!.stop(signal);
  }

  async down() {
    await Promise.allSettled(this.#started.values());
    const quickest = (name: string) => (this.#services[name].build ? 'SIGKILL' : undefined);
    await Promise.all([...this.programs.keys()].map((name) => this.stop(name, quickest(name))));
  }

  /** As `docker compose run`. */
  run(name: string, command = this.#services[name].command ?? []) {
    const { build, entrypoint = build ? this.#image.entrypoint : ENTRYPOINTS[name] } = this.#services[name];
    return this.exec(name, [...(entrypoint ?? []), ...command]);
  }

  exec(name: string, command: string[]) {
    const { build, environment } = this.#services[name];
    const { root, workdir, env } = this.#image;
    const variables = Object.entries({ ...(build && { ...env, ...this.#extraVariables }), ...environment });
    return startProgram(
      command.map((word) => this.#translate(name, word)),
      {
        env: {
          ...Object.fromEntries(variables.map(([key, value]) => [key, this.#translate(name, value)])),
          ...(build && { PATH: join(root, 'usr/local/bin'), TMPDIR: this.#volume('/tmp') }),
        },
        cwd: build ? join(root, workdir) : programFolder(),
      },
    );
  }

  #translate(name: string, text: string) {
    const mounts = this.#mountsOf(name);
    const hosts = new RegExp(`\\b(${Object.keys(this.#services).join('|')})(?=:\\d{4}\\b)`, 'g');
    return text
      .replaceAll(/(?<![\d.])(0\.0\.0\.0|127\.0\.0\.1)(?!\d)/g, this.address(name))
      .replaceAll(hosts, (host) => this.address(host))
      .replaceAll('172.16.0.0/12', '127.0.0.1/32')
      .replaceAll(new RegExp(`(?<![\\w/])(${[...mounts.keys()].join('|')})`, 'g'), (path) =>
        mounts.get(path)!,
      );
  }

  #volume(name: string) {
    if (!this.#volumes.has(name)) this.#volumes.set(name, programFolder());
    return this.#volumes.get(name)!;
  }

  /** By their path in the container. Files of the checkout are copied and translated. */
  #mountsOf(name: string) {
    if (this.#mounts.has(name)) return this.#mounts.get(name)!;
    const mounts = new Map<string, string>();
    this.#mounts.set(name, mounts);
    const copies = programFolder();
    for (const [source, target] of (this.#services[name].volumes ?? []).map((it) => it.split(':'))) {
      mounts.set(target, source.startsWith('/') ? join(copies, target) : this.#volume(source));
      if (source.startsWith('/')) cpSync(source, join(copies, target), { recursive: true });
    }
    for (const file of globSync(`${copies}/**`).filter((path) => statSync(path).isFile()))
      writeFileSync(file, this.#translate(name, readFileSync(file, 'utf8')));
    return mounts;
  }
}
