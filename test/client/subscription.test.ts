import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { WebSocketServer } from 'ws';
import { SpecularClient } from '../../src/client/index.js';
import { startService, until } from '../daemon/service/harness.js';
import { echoAt, scratchFolder } from '../store/samples.js';

function follow(client: SpecularClient) {
  const seen: unknown[] = [];
  const subscription = client.subscribe(
    {},
    {
      onEcho: ({ id }) => seen.push(id),
      onGap: ({ cause }) => seen.push(cause),
      onConnection: (connected) => seen.push(connected),
    },
  );
  onTestFinished(() => subscription.close());
  return (...expected: unknown[]) => until(() => expect(seen).toEqual(expected));
}

test('it gets what was published while it was away, even if it had seen no echo before', async () => {
  const first = await startService();
  first.publish([echoAt(1)]);
  const sees = follow(first.client);
  await sees(true);
  await first.service.stop();

  const elsewhere = await startService({ dataDir: first.again.dataDir });
  elsewhere.publish([echoAt(2), echoAt(3)]);
  await elsewhere.service.stop();
  (await startService(first.again)).publish([echoAt(4)]);
  await sees(true, false, true, 'e2', 'e3', 'e4');
});

test('it says when the archive was replaced, and follows the new one', async () => {
  const first = await startService();
  const sees = follow(first.client);
  await sees(true);
  first.publish([echoAt(1), echoAt(2)]);
  await first.service.stop();
  const second = await startService({ ...first.again, dataDir: scratchFolder() });
  await sees(true, 'e1', 'e2', false, true, 'unknown_sequence');
  second.publish([echoAt(3)]);
  await sees(true, 'e1', 'e2', false, true, 'unknown_sequence', 'e3');
});

test('it gives up a connection that has gone silent', async () => {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  onTestFinished(() => server.close());
  await once(server, 'listening');
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  const client = new SpecularClient(`http://127.0.0.1:${(server.address() as AddressInfo).port}/radar/`);
  server.once('connection', (socket) => socket.send('{"sequence":7,"heartbeat":true}'));
  await new Promise((onConnection) => {
    const subscription = client.subscribe({}, { onConnection });
    onTestFinished(() => subscription.close());
  });
  vi.advanceTimersByTime(36_000);
  const [, { url }] = await once(server, 'connection');
  expect(url).toBe('/radar/api/v1/stream?after=7&format=json&heartbeat=true');
});
