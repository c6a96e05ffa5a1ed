import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { expect, onTestFinished, test } from 'vitest';
import { SpecularClient } from '../../../src/client/index.js';
import { CLI, scratchFolder, until } from '../../daemon/station/daemon.js';

test('the demo prints its address, shows a simulated present and past, and leaves nothing behind', async () => {
  const temporary = scratchFolder();
  const env = { ...process.env, TMPDIR: temporary };
  const child = spawn(process.execPath, [CLI, 'demo', '--http', '127.0.0.1:0'], { env });
  onTestFinished(() => void child.kill('SIGKILL'));
  const [line] = await once(createInterface(child.stdout), 'line');
  const client = new SpecularClient(/http:\S+$/.exec(line)[0]);
  await until(async () => {
    const { ready, stations, archive } = await client.status();
    expect([ready, stations[0].simulated]).toEqual([true, true]);
    expect(Math.min(...stations[0].links.map(({ echoes }) => echoes.accepted))).toBeGreaterThan(0);
    expect(Date.parse(stations[0].startTime) - Date.parse(archive.oldestTime)).toBeGreaterThan(86_400_000);
  });
  const [from, to] = [new Date(Date.now() - 86_400_000).toISOString(), new Date().toISOString()];
  const { tides } = await client.tides({ from, to, windowDays: 2 });
  const tide = tides.find(({ heightM, periodS }) => heightM === 91_000 && periodS === 43_200);
  expect(Math.abs(tide.eastAmplitudeMps - 36)).toBeLessThan(5);
  const { winds } = await client.winds({ from, to, gradients: true, stepS: 7200, heightStepM: 4000 });
  expect(winds.filter(({ vorticityPerS }) => vorticityPerS !== undefined).length).toBeGreaterThan(20);
  child.kill('SIGINT');
  expect(await once(child, 'exit')).toEqual([0, null]);
  expect(readdirSync(temporary)).toEqual([]);
});
