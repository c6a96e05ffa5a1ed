// Runs the ```sh blocks of the manual as a reader would type them.
//
//   const terminal = await runPage('docs/winds.md');                       // a whole page
//   for (const command of commandsOf(page, 'SKiYMET')) await terminal.run(command);   // or step by step
//
// A block that follows the line <!-- not run: REASON --> is left out. The only change to a command is that the
// manual's ports, 4222, 7700 and 8080, become free ones, so that a test meets nothing but what it started.
import { spawn, spawnSync, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { join, resolve } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { readPage } from '../manual/pages.js';
import { scratchFolder } from '../store/samples.js';

export interface Command {
  text: string;
  /** The page and the line. */
  where: string;
}

export interface Result {
  /** Null while it runs. */
  status: number | null;
  stdout: string;
  stderr: string;
}

export interface TerminalOptions {
  /** Where the reader stands; an empty scratch folder by default. */
  folder?: string;
  env?: Record<string, string>;
  /** Further commands that do not end by themselves, for which a reader opens another terminal. */
  keepsRunning?: RegExp;
}

const SERVERS = /^specular (serve|demo|hub)\b/;
const FOLLOWERS = /^nats-server\b|^specular tail\b|^specular simulate\b(?!.*--seconds).*--to\b/s;

/** Whether the shell would run these lines, rather than ask for more. */
function isWhole(text: string) {
  const { status, stderr } = spawnSync('bash', ['-n'], { input: text, encoding: 'utf8' });
  return status === 0 && stderr === '' && !text.endsWith('\\');
}

/** The commands of a page in their order, or only those under one heading and its subheadings. */
export function commandsOf(page: string, heading?: string): Command[] {
  const commands: Command[] = [];
  for (const { language, notRun, headings, line, text } of readPage(page).blocks) {
    if (language !== 'sh' || notRun || (heading !== undefined && !headings.includes(heading))) continue;
    let pending: Command | undefined;
    for (const [index, typed] of text.split('\n').entries()) {
      if (!pending && /^\s*(#|$)/.test(typed)) continue;
      pending = { where: `${page}:${line + index}`, ...pending, text: pending ? `${pending.text}\n${typed}` : typed };
      if (!isWhole(pending.text)) continue;
      commands.push(pending);
      pending = undefined;
    }
    if (pending) throw new Error(`${pending.where}: this command does not end: ${pending.text}`);
  }
  if (heading !== undefined && commands.length === 0) throw new Error(`${page} has no command under "${heading}"`);
  return commands;
}

/** Ports that are free now, and differ. */
export async function freePorts(count: number) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

/** `specular` as it is when installed, but with these addresses in place of its default ones. */
function program(http: string, frames: string) {
  return `#!/bin/bash
args=("$@")
[[ $1 =~ ^(serve|demo|hub)$ && $* != *--http* ]] && args+=(--http ${http})
[[ $1 == serve && $* == *--config* && $* != *--tcp* ]] && args+=(--tcp ${frames})
[[ $1 == serve && $* == *--config* && $* != *--udp* ]] && args+=(--udp ${frames})
[[ $1 =~ ^(tail|snapshot)$ && $* != *://* ]] && args+=(http://${http})
exec '${process.execPath}' '${resolve('dist/cli/main.js')}' "\${args[@]}"
`;
}

/** A shell that keeps its folder and variables from one command to the next. What it starts ends with the test. */
export async function openTerminal({ folder = scratchFolder(), env, keepsRunning }: TerminalOptions = {}) {
  const [httpPort, framePort, brokerPort] = await freePorts(3);
  const http = `http://127.0.0.1:${httpPort}`;
  const tools = scratchFolder();
  const state = join(tools, 'state');
  writeFileSync(join(tools, 'specular'), program(`127.0.0.1:${httpPort}`, `127.0.0.1:${framePort}`), { mode: 0o755 });
  writeFileSync(state, '');
  const running = new Set<{ command: Command; child: ChildProcess; result: Result; closed: Promise<unknown> }>();

  const failure = ({ where, text }: Command, { status, stdout, stderr }: Result) =>
    new Error(`${where}: status ${status} from: ${text}\n${stdout.slice(-2000)}${stderr.slice(-2000)}`);

  /** Ends the commands that are still running, or those that match, and waits for them. */
  async function stop(matching = /^/, signal: NodeJS.Signals = 'SIGTERM') {
    for (const job of [...running].filter(({ command }) => matching.test(command.text)).reverse()) {
      running.delete(job);
      try {
        process.kill(-job.child.pid!, signal);
      } catch {
        // It has ended by itself.
      }
      await job.closed;
    }
  }
  onTestFinished(() => stop(/^/, 'SIGKILL'));

  /** Throws if a command that was left running has failed. */
  function expectNoFailure() {
    for (const { command, result } of running) if (result.status) throw failure(command, result);
  }

  /** Throws unless the status is the expected one. A server is left running once it answers, in place of the last. */
  async function run(typed: Command | string, expectedStatus = 0): Promise<Result> {
    const command = typeof typed === 'string' ? { text: typed, where: 'the test' } : typed;
    const text = command.text
      .replace(/:8080\b/g, `:${httpPort}`)
      .replace(/:7700\b/g, `:${framePort}`)
      .replace(/(?<=:|--port )4222\b/g, `${brokerPort}`);
    const isServer = SERVERS.test(text);
    const stays = isServer || FOLLOWERS.test(text) || /[^&]&$/.test(text) || keepsRunning?.test(text);
    if (isServer) await stop(SERVERS);
    const after = stays
      ? 'wait'
      : `{ export -p | grep -v '^declare -[a-z]*r'; printf 'cd %q\\n' "$PWD"; } > '${state}'`;
    const child = spawn('bash', ['-aec', `set -o pipefail; source '${state}'\n${text}\n${after}`], {
      cwd: folder,
      env: { ...process.env, ...env, PATH: `${tools}:${env?.PATH ?? process.env.PATH}` },
      stdio: ['ignore', 'pipe', 'pipe'],
      detached: true,
    });
    const result: Result = { status: null, stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr'] as const) {
      child[name].setEncoding('utf8').on('data', (chunk) => (result[name] += chunk));
    }
    const closed = once(child, 'close').then(([status]) => (result.status = status ?? 128));
    const job = { command, child, result, closed };
    running.add(job);
    if (isServer) {
      await vi.waitFor(async () => result.status ?? (await fetch(`${http}/healthz`)), {
        timeout: 90_000,
        interval: 50,
      });
    } else if (!stays) {
      await closed;
      running.delete(job);
      if (result.status !== expectedStatus) throw failure(command, result);
    }
    expectNoFailure();
    return result;
  }

  return { folder, http, framePort, run, stop, expectNoFailure };
}

export type Terminal = Awaited<ReturnType<typeof openTerminal>>;

export interface PageOptions extends TerminalOptions {
  heading?: string;
  /** Does what the page asks for in words after a command, such as editing a file, or checks its result. */
  after?: (command: Command, result: Result, terminal: Terminal) => unknown;
}

/** Runs every command of a page, and returns the terminal with any server still running. */
export async function runPage(page: string, { heading, after, ...options }: PageOptions = {}): Promise<Terminal> {
  const terminal = await openTerminal(options);
  for (const command of commandsOf(page, heading)) {
    const result = await terminal.run(command);
    await after?.(command, result, terminal);
  }
  terminal.expectNoFailure();
  return terminal;
}
