import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { request, type IncomingMessage } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SpecularClient } from '../../../src/client/index.js';
import { listen, startService, until } from '../../daemon/service/harness.js';
import { scratchFolder } from '../../store/samples.js';

const TOKEN = 'a-long+secret/token=';

function tokenFile(text = `\ufeff${TOKEN}\r\n`): string {
  const path = join(scratchFolder(), 'token');
  writeFileSync(path, text);
  return path;
}

/** `fetch` does not let a caller choose Host. */
async function ask(url: string, headers: Record<string, string> = {}, method = 'GET'): Promise<IncomingMessage> {
  const [response] = await once(request(url, { headers, method, agent: false }).end(), 'response');
  return response.resume();
}
const statusOf = async (...args: Parameters<typeof ask>) => (await ask(...args)).statusCode;

test('off loopback, it does not start without a token or a choice to go without', async () => {
  for (const listen of ['0.0.0.0:0', '[::]:0']) {
    await expect(startService({ http: { listen } })).rejects.toThrow('http.allowAnonymous');
  }
});

test('a token that is missing, empty or unusable is an error that does not show it', async () => {
  const start = (tokenFile: string) => startService({ http: { tokenFile } });
  await expect(start(join(scratchFolder(), 'none'))).rejects.toThrow('http.tokenFile: ENOENT');
  await expect(start(tokenFile(' \n'))).rejects.toThrow('is empty');
  await expect(start(tokenFile('zwei Wörter'))).rejects.toThrow(/^the token has to fit an HTTP header[^ö]*$/);
});

test('with a token, every route that gives data needs it, and no log line shows it', async () => {
  const { url, service, logged } = await startService({ http: { tokenFile: tokenFile() } });
  const { paths } = await (await fetch(`${url}/api/v1/openapi.json`)).json();
  const open: string[] = [];
  for (const [path, methods] of Object.entries<object>(paths)) {
    if ((await statusOf(url + path, {}, Object.keys(methods)[0])) !== 401) open.push(path);
  }
  expect(open).toEqual(['/healthz', '/readyz', '/api/v1/openapi.json']);

  const inQuery = `token=${encodeURIComponent(TOKEN)}`;
  expect(await statusOf(`${url}/metrics`, { authorization: `Bearer ${TOKEN}` })).toBe(200);
  expect(await statusOf(`${url}/metrics`, { authorization: `Bearer ${TOKEN}x` })).toBe(401);
  expect(await statusOf(`${url}/api/v1/echoes?${inQuery}`)).toBe(200);
  expect(await statusOf(`${url}/api/v1/echoes?${inQuery}&limit=x`)).toBe(400);
  expect(await statusOf(`${url}/nowhere?${inQuery}`)).toBe(404);
  await expect(listen(url)).rejects.toThrow('401');
  await expect(listen(url, inQuery, { origin: 'https://other.example' })).rejects.toThrow('403');
  await listen(url, inQuery);
  await expect(new SpecularClient(url).status()).rejects.toMatchObject({ status: 401, message: 'a token is needed' });
  expect((await new SpecularClient(url, { token: TOKEN }).status()).subscribers).toBe(1);

  await service.stop();
  expect(logged.filter((line) => line.includes('a request was refused'))).toHaveLength(2);
  expect(logged.join()).not.toContain('secret');
});

test('Host has to be an address or a known name', async () => {
  const { url } = await startService({ http: { allowedHosts: ['Radar.example'] } });
  const statuses = (...hosts: string[]) => Promise.all(hosts.map((host) => statusOf(`${url}/api/v1/status`, { host })));
  expect(await statuses('localhost:1', '127.0.0.1', '[::1]:8080', 'radar.EXAMPLE:443')).toEqual([200, 200, 200, 200]);
  expect(await statuses('other.example', 'localhost.other.example', 'a b')).toEqual([403, 403, 403]);
  await expect(listen(url, '', { headers: { host: 'other.example' } })).rejects.toThrow('403');
});

test('Origin has to be its own or an allowed one, which also gets what a browser asks for', async () => {
  const origin = 'https://dashboard.example';
  const { url } = await startService({ http: { allowedOrigins: [origin] } });
  const route = `${url}/api/v1/status`;
  expect(await statusOf(route, { origin: url })).toBe(200);
  for (const other of ['https://other.example', 'null', 'http://127.0.0.1:1']) {
    expect(await statusOf(route, { origin: other })).toBe(403);
  }
  expect(await ask(route, { origin }, 'OPTIONS')).toMatchObject({
    statusCode: 204,
    headers: { 'access-control-allow-origin': origin, 'access-control-allow-headers': 'authorization' },
  });
  await listen(url, '', { origin });
});

test('subscribers, and what they may send, are limited', async () => {
  const { url } = await startService({ http: { maxSubscribers: 2 } });
  const [first] = [await listen(url), await listen(url)];
  await expect(listen(url)).rejects.toThrow('503');
  first.socket.send(Buffer.alloc(2000));
  await once(first.socket, 'close');
  await until(() => listen(url));
});

test('connections are limited', async () => {
  const { url, logged } = await startService({ http: { maxConnections: 1 } });
  const holder = await listen(url);
  await once(connect(Number(new URL(url).port), '127.0.0.1').resume(), 'close');
  expect(logged.join()).toContain('a connection was refused');
  holder.socket.close();
  await until(async () => expect(await statusOf(`${url}/healthz`)).toBe(200));
});
