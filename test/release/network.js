import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { WebSocket } from 'ws';
import { kept, unpack, until } from './rig.js';
import { keysIn, metricsIn, routesIn, sorted } from './surface.js';

const API = '/api/v1';
/** Labels whose values are words of the program. A hub lists only the reasons that it has met, so not those. */
const WORD_LABELS = { station: ['outcome', 'reason', 'fault', 'what'], hub: ['outcome', 'what', 'cause'] };
/** Long enough for the hundred echoes that give a drift of the phases, and for winds. */
const SKY = ['--scene', 'strong', '--seconds', '240', '--start', '2024-02-01', '--speed', 'max'];

/** The first event of a subscription that has the given key. */
async function firstEvent({ http }, query, key, meanwhile) {
  const socket = new WebSocket(`${http.replace('http', 'ws')}${API}/stream?format=json&${query}`);
  let event, failure;
  socket.on('message', (data) => (event ??= [JSON.parse(data)].find((each) => key in each)));
  socket.on('open', () => meanwhile?.().catch((error) => (failure = error))).on('error', (error) => (failure = error));
  await until(`a ${key} event`, () => event ?? failure).finally(() => socket.terminate());
  if (failure) throw failure;
  return event;
}

/**
 * The routes, answers and metrics of a station and a hub that go on from the folders that a release left.
 * Answers about echoes are asked of the stored ones, so that their keys do not depend on today's fit.
 */
export async function networkOf(rig, release) {
  unpack(release, rig.folder);
  const { config, details } = kept(release, 'stored');
  for (const { path } of config.ingest.folders) mkdirSync(join(rig.folder, path));
  const nats = { url: await rig.broker() };
  const station = await rig.daemon('serve', { ...config, nats });
  const hub = await rig.daemon('hub', { dataDir: 'hub', nats });

  const { receiver, links } = config;
  writeFileSync(join(rig.folder, 'sky.json'), JSON.stringify({ receiver, links: [links[0]] }));
  let sky;
  const sendSky = () => (sky = rig.run('simulate', '--config', 'sky.json', ...SKY, '--to', `tcp://${station.tcp}`));
  const picture = await firstEvent(station, `rangeTime=${links[0].id}`, 'rangeTime', sendSky);
  await sky;
  await until('a drift at the hub', async () => (await hub.json(`${API}/status`)).stations[0]?.links[0].calibration);
  const { sequence } = (await station.json(`${API}/status`)).archive;
  await until('the echoes at the hub', async () => (await hub.json(`${API}/status`)).archive.sequence >= sequence);

  const found = { routes: [], answers: [], metrics: [] };
  for (const [role, daemon] of Object.entries({ station, hub })) {
    const note = (name, answer) => found.answers.push(...keysIn(answer, `${role} ${name} `));
    const ask = async (name, route = name, options) => note(name, await daemon.json(route, options));
    const stored = 'to=2024-01-31T00:00:00Z';
    for (const route of ['/healthz', '/readyz', `${API}/status`, `${API}/winds`]) await ask(route);
    await ask(`${API}/echoes`, `${API}/echoes?${stored}&outcome=all&order=oldest&limit=${details.length - 1}`);
    await ask(`${API}/counts`, `${API}/counts?${stored}&from=2024-01-01T00:00:00Z`);
    await ask('refusal', `${API}/echoes/none`);
    for (const { echo } of details) await ask(`${API}/echoes/{id}`, `${API}/echoes/${echo.id}`);
    note('event', await firstEvent(daemon, 'after=0', 'echo'));
    note('event', await firstEvent(daemon, 'after=1000000', 'gap'));
    note('event', await firstEvent(daemon, 'status=true', 'status'));
    const csvRoutes = { [`${API}/export`]: `${API}/export?format=csv` };
    if (role === 'station') {
      note('event', picture);
      await ask(`${API}/snapshots`, `${API}/snapshots?link=${links[0].id}&seconds=1`, { method: 'POST' });
      csvRoutes[`${API}/echoes/{id}/samples`] = `${API}/echoes/${details[0].echo.id}/samples`;
    }
    for (const [name, route] of Object.entries(csvRoutes)) {
      const [titles] = /^[^#].*/m.exec(await daemon.text(route));
      found.answers.push(...titles.split(',').map((title) => `${role} ${name} column ${title.trim()}`));
    }

    const routes = routesIn(await daemon.json(`${API}/openapi.json`));
    if (/^<!doctype html>/i.test(await daemon.text('/'))) routes.push('GET /');
    found.routes.push(...routes.map((line) => `${role} ${line}`));
    found.metrics.push(...metricsIn(await daemon.text('/metrics'), role, WORD_LABELS[role]));
  }
  return Object.fromEntries(Object.entries(found).map(([kind, lines]) => [kind, sorted(lines)]));
}
