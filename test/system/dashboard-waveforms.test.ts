import { describe, expect, it } from 'vitest';
import { toDirection } from '../../src/radar/geometry.js';
import { asConfigured } from '../../src/radar/station.js';
import { RADARS } from '../../src/sim/radars.js';
import { startService, stationStatus } from '../daemon/service/harness.js';
import { framesOf, meteorsAt, runsOf, sendTcp, specular, startDaemon, until } from '../daemon/station/daemon.js';
import { useBrowser } from './browser.js';

const open = useBrowser();

const TRAIL = { ...meteorsAt(3)[0], azimuthDeg: 70, zenithDeg: 50 };

describe('the dashboard of a real daemon', () => {
  it.each([
    ['pairs', 'a cycle of 2 codes of 4 chips, 2 gates a chip', 0, '5 channels'],
    ['miso', '1000 chips, continuous wave, from each of 6 antennas', 6, '6 senders × 2 channels'],
    ['mimo', '1000 chips, continuous wave, from each of 6 antennas', 6, '6 senders × 5 channels'],
  ])('shows the %s link and its echo, which is identified again as it was', async (name, code, senders, channels) => {
    const radar = RADARS[name];
    const daemon = await startDaemon({ receiver: radar.receiver, links: [asConfigured(radar.link)] });
    const { page, region, shows, rows, go, complaints } = await open(daemon.http);
    await daemon.reaches('subscribers', 1);
    await sendTcp(daemon.tcp, framesOf(runsOf({ seconds: 6, directWave: true, targets: [TRAIL] }, radar), { radar }));
    await rows('Latest meteors', 1);
    const [echo] = await daemon.echoes();

    await go('Station');
    await shows('Radar', code);
    await rows('Noise by channel', radar.receiver.antennas.length);
    await rows('Senders', senders);
    await region('Listening antennas').locator('canvas').waitFor();
    expect(await region('Sending antennas').locator('canvas').count()).toBe(Math.sign(senders));

    await page.goto(`${daemon.http}/#/echo/${echo.id}`);
    await shows('Stored samples', channels);
    await region('Direction').locator('canvas').waitFor();
    const table = region('Channels').locator('table').first();
    if (name === 'miso') expect(await table.locator('th').allInnerTexts()).toEqual(['Sender', '0 (east)', '1 (north)']);
    if (senders > 0) {
      const { phaseDeg } = echo.channels.find(({ channel }) => channel === 4 * radar.receiver.antennas.length + 1);
      const cell = await table.locator('tbody tr').nth(4).locator('td').nth(2).innerText();
      expect(Math.abs(parseInt(cell.replace('−', '-')) - phaseDeg)).toBeLessThanOrEqual(0.5);
    }
    expect(await table.evaluate((element) => element.scrollWidth <= element.parentElement.clientWidth)).toBe(true);
    await page.setViewportSize({ width: 360, height: 740 });
    await until(async () => expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360));
    expect(complaints).toEqual([]);

    // The map is brightest where the trail lies as the receiver sees it, whichever end measured that.
    const { size, logLikelihood } = (await daemon.client.echo(echo.id)).explanation.sky;
    const best = logLikelihood.indexOf(Math.max(...logLikelihood.map((value) => value ?? -Infinity)));
    const [east, north] = toDirection(TRAIL.azimuthDeg, TRAIL.zenithDeg).map(
      (cosine) => ((cosine + 1) * (size - 1)) / 2,
    );
    expect(Math.hypot((best % size) - east, Math.floor(best / size) - north)).toBeLessThan(1.5);

    daemon.child.kill('SIGTERM');
    await daemon.exit;
    for (const config of [[], ['--config', daemon.config]]) {
      const { stdout } = await specular('reidentify', '--data', daemon.dataDir, ...config);
      expect(JSON.parse(stdout)).toEqual(echo);
    }
  });
});

it('shows the drift of a sending array in place of that of a lone listener', async () => {
  const status = stationStatus();
  const calibration = {
    ...{ echoes: 300, driftDeg: [0, 0], errorDeg: [0, 0] },
    ...{ transmitterDriftDeg: [0, 1, -17, 2, null, 0], transmitterErrorDeg: [0, 1, 1, 1, null, 1] },
  };
  const links = [{ ...status.links[0], link: RADARS.miso.link, calibration }];
  const { url } = await startService({}, { stations: () => [{ ...status, receiver: RADARS.miso.receiver, links }] });
  const { region, shows, rows, complaints } = await open(`${url}/#/calibration`);
  await rows('Phase drift of the senders', 5);
  await shows('Phase drift of the senders', /2\s+0\.0\s+−17\.0 ± 1\.0/);
  await shows('Health', /Drifted/);
  expect(await region('Phase drift').count()).toBe(0);
  expect(complaints).toEqual([]);
});
