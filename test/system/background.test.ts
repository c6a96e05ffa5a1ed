import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { SpecularClient } from '../../src/client/index.js';
import { CLI, RADAR, framesOf, runsOf, scratchFolder, sendTcp, startDaemon, until } from '../daemon/station/daemon.js';
import { useBrowser } from './browser.js';
import { startBroker } from './nats-server.js';

const open = useBrowser();
const PANEL = 'Clutter and interference';

const radarOf = (id: number) => ({ ...RADAR, link: { ...RADAR.link, id, gates: 80, firstGateDelayS: 0 } });
const SITE = [
  { kind: 'own_pulse', blanked: true },
  { kind: 'summer_layer', snrDb: 15 },
  { kind: 'mains', snrDb: 25, share: 0.04 },
  { kind: 'radio_source', snrDb: 0, azimuthDeg: 130, zenithDeg: 40 },
];

async function startHub(natsUrl: string) {
  const options = ['--nats', natsUrl, '--data', scratchFolder(), '--http', '127.0.0.1:0'];
  const child = spawn(process.execPath, [CLI, 'hub', ...options], { stdio: ['ignore', 'ignore', 'pipe'] });
  const exit = once(child, 'exit');
  onTestFinished(async () => void (child.kill('SIGKILL'), await exit));
  let log = '';
  child.stderr.on('data', (text) => (log += text));
  return until(() => /"http":"(.*?)"/.exec(log)![1]);
}

async function metricsOf(url: string, link: number) {
  const text = await (await fetch(`${url}/metrics`)).text();
  const series = text.matchAll(new RegExp(`^specular_(\\w+){.*link="${link}"} (.*)$`, 'gm'));
  return Object.fromEntries(Array.from(series, ([, name, value]) => [name, Number(value)]));
}

test('what was learnt of a site is in the status, metrics and dashboard of its station and of the hub', async () => {
  const broker = await startBroker();
  const hub = await startHub(broker.url);
  const station = await startDaemon({ links: [radarOf(1).link, radarOf(2).link], nats: { url: broker.url } });
  const { page, shows, complaints } = await open(`${station.http}/#/stations`);
  await shows(PANEL, /Nothing is learnt yet/);
  expect(await station.metric('gates_left_out')).toBeUndefined();

  for (const [index, background] of [SITE, []].entries()) {
    const radar = radarOf(index + 1);
    await sendTcp(station.tcp, framesOf(runsOf({ seconds: 20, background }, radar), { radar }));
  }
  await station.reaches('pulses_total', 2 * 20 * 625);
  await station.reaches('link_flowing', 0);

  for (const url of [station.http, hub]) {
    const rough = await until(async () => {
      const { links } = (await new SpecularClient(url).status()).stations[0];
      expect(links.map(({ state }) => state)).toEqual(['quiet', 'quiet']);
      expect(links[1].signal.background).toMatchObject({ gatesLeftOut: [], clutteredGates: [] });
      return links[0].signal.background;
    });
    expect(rough.gatesLeftOut).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8]);
    expect(rough.clutteredGates).toContain(57);
    expect(Math.abs(rough.blankedShare - 0.045)).toBeLessThan(0.015);
    expect(Math.abs(rough.directionalNoiseShare - 0.5)).toBeLessThan(0.1);
    expect(Math.hypot(rough.noiseAzimuthDeg - 130, rough.noiseZenithDeg - 40)).toBeLessThan(3);

    expect(await metricsOf(url, 1)).toMatchObject({
      gates_left_out: 9,
      gates_cluttered: rough.clutteredGates.length,
      samples_blanked_ratio: rough.blankedShare,
      noise_directional_ratio: rough.directionalNoiseShare,
      noise_azimuth_degrees: rough.noiseAzimuthDeg,
      noise_zenith_degrees: rough.noiseZenithDeg,
    });
    const plain = await metricsOf(url, 2);
    expect([plain.gates_left_out, plain.gates_cluttered, plain.noise_azimuth_degrees]).toEqual([0, 0, undefined]);

    const ofLink = (link: number) => `${url}/#/stations?${new URLSearchParams({ station: RADAR.receiver.name, link })}`;
    await page.goto(ofLink(1));
    await shows(
      PANEL,
      /when they stopped[^]*9 gates, at 0–24 km[^]*% of the samples[^]*from the south-east: azimuth 1[23]\d°/,
    );
    await page.goto(ofLink(2));
    await shows(
      PANEL,
      /left out\s+None\s+Lasting clutter\s+None\s+Blanked as sparks\s+None\s+Noise from one direction\s+None/,
    );
  }
  expect(complaints).toEqual([]);
}, 120_000);
