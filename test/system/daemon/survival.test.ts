import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { expect, test } from 'vitest';
import type { StreamEvent } from '../../../src/client/index.js';
import { Random } from '../../../src/sim/random.js';
import { CLI, listen, scratchFolder, specular, startDaemon } from '../../daemon/station/daemon.js';

test('SIGKILL at random moments loses no published echo, and leaves a sound archive and no lock', async () => {
  const folder = scratchFolder();
  const random = new Random(1, 'kills');
  const published: StreamEvent[] = [];
  for (let round = 0; round < 3; round++) {
    const daemon = await startDaemon({}, folder);
    const after = published.at(-1)?.sequence ?? 0;
    const { socket, events } = await listen(daemon.http, `outcome=all&after=${after}`);
    const scene = [
      '--config',
      daemon.config,
      '--scene',
      'strong',
      '--seed',
      `${round}`,
      '--start',
      `2024-01-0${round + 1}`,
    ];
    const args = [CLI, 'simulate', ...scene, '--speed', 'max', '--to', `tcp://${daemon.tcp}`];
    const sender = spawn(process.execPath, args, { stdio: 'ignore' });
    const ends = [daemon.exit, once(socket, 'close'), once(sender, 'exit')];
    const [echoes, delayMs] = [random.uniform(2, 12), random.uniform(0, 30)];
    socket.on('message', () => events.length > echoes && setTimeout(() => daemon.child.kill('SIGKILL'), delayMs));
    await Promise.all(ends);
    published.push(...events);
  }

  const daemon = await startDaemon({}, folder);
  expect(published.map(({ sequence }) => sequence)).toEqual(published.map((_, index) => index + 1));
  const stored = await listen(daemon.http, 'outcome=all&after=0');
  while (stored.events.length < published.length) await once(stored.socket, 'message');
  expect(stored.events.slice(0, published.length)).toEqual(published);
  const database = new Database(join(daemon.dataDir, 'archive.sqlite'), { readonly: true });
  expect(database.pragma('integrity_check', { simple: true })).toBe('ok');
  database.close();

  const second = specular('serve', '--config', daemon.config, '--data', daemon.dataDir, '--http', '127.0.0.1:0');
  await expect(second).rejects.toMatchObject({ code: 1, stderr: expect.stringContaining('is in use by another') });
});
