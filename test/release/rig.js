import { execFile, spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { programOf } from './surface.js';

export const FIXTURES = join(import.meta.dirname, 'fixtures');
export const RELEASES = readdirSync(FIXTURES);
export const kept = (release, name) => JSON.parse(readFileSync(join(FIXTURES, release, `${name}.json`), 'utf8'));

/** Stands for a run of float32 values. Adding 0 turns -0 into 0, as JSON does. */
export const digest = (values) =>
  createHash('sha256')
    .update(Float32Array.from(values, (value) => value + 0))
    .digest('hex');

export const filesIn = (folder) =>
  readdirSync(folder, { recursive: true }).filter((path) => statSync(join(folder, path)).isFile());

/** Puts the files that a release wrote into a folder. */
export function unpack(release, folder) {
  const packed = join(FIXTURES, release, 'files');
  for (const path of filesIn(packed)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path.replace(/\.gz$/, '')), gunzipSync(readFileSync(join(packed, path))));
  }
  return folder;
}

/** Resolves to the first result of `check` that is true. */
export async function until(what, check) {
  for (const endMs = Date.now() + 90_000; Date.now() < endMs; await sleep(50)) {
    const result = await check();
    if (result) return result;
  }
  throw new Error(`waited in vain for ${what}`);
}

/** Runs the program of one build, and brokers, in a scratch folder and on free loopback ports. */
export class Rig {
  folder = mkdtempSync(join(tmpdir(), 'specular-'));
  #children = [];

  constructor(root) {
    this.program = programOf(root);
  }

  run(...args) {
    return promisify(execFile)(process.execPath, [this.program, ...args], { cwd: this.folder });
  }

  async broker() {
    const disk = mkdtempSync(join(this.folder, 'broker-'));
    const { found } = await this.#start(
      'nats-server',
      ['-js', '-sd', disk, '-a', '127.0.0.1', '-p', '-1'],
      /client connections on (\S+)[^]*Server is ready/,
    );
    return `nats://${found}`;
  }

  /** `serve` or `hub`. */
  async daemon(command, config) {
    const path = `${command}.json`;
    writeFileSync(join(this.folder, path), JSON.stringify({ ...config, http: { listen: '127.0.0.1:0' } }));
    const ports = command === 'serve' ? ['--tcp', '127.0.0.1:0', '--udp', '127.0.0.1:0'] : [];
    const { found, stop } = await this.#start(
      process.execPath,
      [this.program, command, '--config', path, ...ports],
      /^(.*"msg":"listening".*)\n/m,
    );
    const { http, tcp } = JSON.parse(found);
    const text = async (route, options) => (await fetch(http + route, options)).text();
    return { http, tcp, stop, text, json: async (route, options) => JSON.parse(await text(route, options)) };
  }

  async close() {
    await Promise.all(this.#children.map(({ child, exit }) => (child.kill('SIGKILL'), exit)));
    rmSync(this.folder, { recursive: true, force: true });
  }

  async #start(program, args, ready) {
    const child = spawn(program, args, { cwd: this.folder, stdio: ['ignore', 'ignore', 'pipe'] });
    await once(child, 'spawn');
    const exit = once(child, 'close');
    this.#children.push({ child, exit });
    let log = '';
    child.stderr.on('data', (text) => (log += text));
    const [, found] = await until(`${args.join(' ')} to start`, () => {
      if (child.exitCode !== null) throw new Error(log);
      return ready.exec(log);
    });
    return { found, stop: () => (child.kill('SIGTERM'), exit) };
  }
}
