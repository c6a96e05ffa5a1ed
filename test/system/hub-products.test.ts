import { expect, test } from 'vitest';
import { NETWORK, simulateDays } from '../../src/sim/days.js';
import { solveTides } from '../../src/winds/tides.js';
import { solveWinds } from '../../src/winds/winds.js';
import { startService, stationStatus, until } from '../daemon/service/harness.js';
import { startHub } from './members.js';
import { startBroker } from './nats-server.js';

test("a hub gives the winds, gradients, tides, summary and history of its stations' echoes", async () => {
  const { url } = await startBroker();
  const { client, holds } = await startHub({ url });
  const echoes = [...simulateDays(NETWORK, { days: 1, echoesPerDay: 700 })];
  const names = [...new Set(echoes.map(({ station }) => station))];
  for (const name of names) {
    const status = stationStatus(name);
    status.links[0].lastPulseTime = '2024-01-01T12:00:00Z';
    const { publish } = await startService({ nats: { url } }, { stations: () => [status] });
    publish(echoes.filter(({ station }) => station === name));
  }
  await holds(echoes.length);

  const day = { from: '2024-01-01T00:00:00Z', to: '2024-01-02T00:00:00Z' };
  const bins = { stepS: 21_600, heightStepM: 4000 };
  const gradients = solveWinds(echoes, { ...bins, centre: { latitudeDeg: 54, longitudeDeg: 13 } });
  expect(gradients.filter(({ vorticityPerS }) => vorticityPerS).length).toBeGreaterThan(5);
  expect((await client.winds({ ...day, ...bins, gradients: true, centre: '54,13' })).winds).toEqual(gradients);
  expect((await client.winds(day)).winds).toEqual(solveWinds(echoes));
  const { tides } = await client.tides({ ...day, windowDays: 1 });
  expect(tides.length).toBeGreaterThan(10);
  expect(tides).toEqual(solveTides(echoes, { windowDays: 1 }));

  const [station] = names;
  expect((await client.summary({ ...day, station })).echoes).toBe(
    echoes.filter((echo) => echo.station === station).length,
  );
  await until(async () =>
    expect((await client.history({ ...day, station, link: 1 })).readings).toMatchObject([{ noiseDb: [0] }]),
  );
});
