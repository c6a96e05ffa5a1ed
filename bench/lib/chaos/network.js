// The processes of the chaos run. Each is a child of this one, and listens on loopback.
import { fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';

class Process {
  get isUp() {
    return this.child !== undefined;
  }

  async kill() {
    const { child } = this;
    this.child = undefined;
    child?.kill('SIGKILL');
    await this.closed;
  }

  /** An end that nobody asked for is a failure of the run. */
  watch(child, onCrash) {
    this.child = child;
    let complaint = '';
    child.stderr.on('data', (text) => (complaint = (complaint + text).slice(-4000)));
    this.closed = once(child, 'close').then(() => {
      if (this.child !== child) return;
      this.child = undefined;
      onCrash(`${this.name} ended by itself: ${complaint}`);
    });
  }
}

export class Broker extends Process {
  name = 'broker';

  constructor(folder, port, failures) {
    super();
    Object.assign(this, { folder: join(folder, 'broker'), port, failures, url: `nats://127.0.0.1:${port}` });
  }

  async start() {
    const child = spawn('nats-server', ['-js', '-sd', this.folder, '-a', '127.0.0.1', '-p', this.port]);
    this.watch(child, (failure) => this.failures.push(failure));
    let log = '';
    const ready = new Promise((resolve) =>
      child.stderr.on('data', (text) => (log += text).includes('Server is ready') && resolve()),
    );
    await Promise.race([ready, this.closed]);
  }
}

export class Member extends Process {
  clockOffsetMs = 0;
  /** The echo of each sequence that it has ever published, as JSON. */
  published = new Map();
  lines = [];

  constructor(folder, name, broker, failures) {
    super();
    Object.assign(this, { folder: join(folder, name), name, broker, failures });
  }

  get isUp() {
    return super.isUp && this.url !== undefined;
  }

  async start() {
    this.url = undefined;
    if (this.child) this.child.send({ start: true, clockOffsetMs: this.clockOffsetMs });
    else this.fork();
    await this.answer();
  }

  fork() {
    const { name, clockOffsetMs } = this;
    const settings = {
      dataDir: this.folder,
      nats: { url: this.broker.url },
      http: { listen: '127.0.0.1:0' },
      retention: { acceptedDays: 30 },
    };
    const given = [JSON.stringify({ name, settings, clockOffsetMs })];
    const child = fork(join(import.meta.dirname, 'member.js'), given, { silent: true, execArgv: [] });
    this.watch(child, (failure) => this.failures.push(failure));
    child.on('error', () => undefined).on('message', (message) => this.hear(message));
  }

  answer() {
    return Promise.race([new Promise((resolve) => (this.onAnswer = resolve)), this.closed]);
  }

  tell(order) {
    if (this.isUp) this.child.send(order);
  }

  async stop() {
    if (!this.isUp) return;
    this.tell({ stop: true });
    this.url = undefined;
    await this.answer();
  }

  async status() {
    return (await fetch(`${this.url}/api/v1/status`)).json();
  }

  fail(what) {
    if (this.failures.length === 0)
      this.failures.push(`${this.name} ${what}, after it logged:\n${this.lines.join('')}`);
  }

  hear({ url, stopped, line, published = [] }) {
    if (url || stopped) this.onAnswer((this.url = url));
    if (line) this.lines = [...this.lines.slice(-19), line];
    if (line?.includes('retention removed')) this.fail('removed what was not old');
    for (const [sequence, json] of published) {
      if (this.published.has(sequence)) this.fail(`used sequence ${sequence} twice`);
      this.published.set(sequence, json);
    }
  }
}
