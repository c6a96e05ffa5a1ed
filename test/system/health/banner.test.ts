import { expect, test } from 'vitest';
import { framesOf, runsOf, sendTcp, startDaemon, until } from '../../daemon/station/daemon.js';
import { useBrowser } from '../browser.js';
import { startHub } from '../members.js';
import { startBroker } from '../nats-server.js';

const open = useBrowser();

test("a station's problem is in its own banner and in its hub's, and leaves both", async () => {
  const nats = await startBroker();
  const hub = await startHub({ url: nats.url });
  const station = await startDaemon({ nats: { url: nats.url }, ingest: { quietS: 600 } });
  const pages = [await open(station.http), await open(hub.url)];
  const frames = framesOf(runsOf({ seconds: 3 }));
  await sendTcp(
    station.tcp,
    frames.map((frame) => ({ ...frame, timeUs: frames[0].timeUs - 60e6 + 2000 * frame.counter })),
  );
  await pages[0].shows(
    'Health',
    /The station has a fault\s+Link 1: pulses come at 500 Hz[^]*Refused\s+wrong pulse rate/,
  );
  await pages[1].shows('Health', /The network has a fault\s+Simulated coast, link 1: pulses come at 500 Hz/);
  expect(await hub.metrics()).toContain(
    'specular_problem{code="wrong_pulse_rate",severity="error",station="Simulated coast",link="1"} 1',
  );
  expect((await fetch(`${hub.url}/readyz`)).status).toBe(200);

  await sendTcp(station.tcp, frames);
  for (const { region, shows, complaints } of pages) {
    await shows('Health', /Flowing/);
    await until(async () => expect(await region('Health').innerText()).not.toMatch(/fault|500 Hz/));
    expect(complaints).toEqual([]);
  }
  await pages[0].go('Station');
  await pages[0].shows('Timing', /Pulse rate\s+625.00 Hz\s+prfHz is 625.00 Hz/);
});
