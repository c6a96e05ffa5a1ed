import { describe, expect, it } from 'vitest';
import type { Echo } from '../../src/radar/echo.js';
import { formatTime } from '../../src/radar/time.js';
import { RADARS } from '../../src/sim/radars.js';
import { DIVERGING } from '../../web/plot/colour-maps.js';
import { startService, stationStatus, until } from '../daemon/service/harness.js';
import { echoAt, range, REJECTED, START_US } from '../store/samples.js';
import { useBrowser } from './browser.js';

const open = useBrowser();

function stationAt(second: number, changes = {}, name?: string) {
  const status = stationStatus(name);
  return { ...status, links: [{ ...status.links[0], lastPulseTime: formatTime(START_US + second * 1e6), ...changes }] };
}

function placed(n: number, changes: Partial<Echo> = {}) {
  const place = { azimuthDeg: (37 * n) % 360, zenithDeg: 50, latitudeDeg: 54, longitudeDeg: 13, decayTimeS: 0.1 };
  return echoAt(n, { ...place, ...changes });
}

describe('the echo list', () => {
  it('filters by class, link and time, pages, and takes only matching live echoes', async () => {
    const { url, publish } = await startService({}, { stations: () => [stationAt(500)] });
    publish([...range(0, 60).map((n) => echoAt(n)), echoAt(70, REJECTED), echoAt(71, { link: 2 })]);
    const { page, rows, shows, complaints } = await open(`${url}/#/echoes`);
    await rows('Echoes', 50);
    await page.getByRole('button', { name: 'Older' }).click();
    await rows('Echoes', 12);
    await page.getByLabel('Class').selectOption('aircraft');
    await rows('Echoes', 1);
    publish([echoAt(80), echoAt(81, REJECTED)]);
    await rows('Echoes', 2);
    await shows('Echoes', /00:01:21\.0[^]*00:01:10\.0/);

    await page.getByRole('link', { name: 'Clear' }).click();
    await rows('Echoes', 50);
    await page.getByLabel('From (UTC)').fill('2015-06-01 00:01');
    await page.getByLabel('To (UTC)').fill('2015-06-31');
    expect(await page.getByLabel('To (UTC)').evaluate((input) => input.validationMessage)).toMatch(/YYYY-MM-DD/);
    await page.getByLabel('To (UTC)').fill('2015-06-01 00:01:21');
    await page.keyboard.press('Enter');
    await rows('Echoes', 3);
    await page.goto(`${page.url()}&link=2`);
    await rows('Echoes', 1);
    expect(complaints).toEqual([]);
  });

  it('can be reached, walked and opened with the keyboard, while echoes come', async () => {
    const { url, publish } = await startService({}, { stations: () => [stationAt(500)] });
    publish([echoAt(1), echoAt(2, REJECTED), echoAt(3)]);
    const { page, rows, shows } = await open(url);
    const focused = () => page.evaluate(() => document.activeElement!.textContent);
    const tabTo = async (text: string) => {
      for (let presses = 0; presses < 30 && (await focused()) !== text; presses++) await page.keyboard.press('Tab');
      expect(await focused()).toBe(text);
    };
    await rows('Latest meteors', 2);
    await tabTo('Echoes');
    await page.keyboard.press('Enter');
    await rows('Echoes', 3);
    expect(await focused()).toBe('Echoes');
    await tabTo('2015-06-01 00:00:03.0');
    publish(range(10, 70).map((n) => echoAt(n)));
    await shows('Echoes', /held still/);
    await page.keyboard.press('ArrowDown');
    await page.keyboard.press('Enter');
    await page.getByText('Rejected: not underdense.').waitFor();
    expect(page.url()).toMatch(/#\/echo\/e2$/);
    expect(await page.evaluate(() => document.activeElement!.tagName)).toBe('MAIN');
  });

  it.each([
    [[], 'The converter overflowed.'],
    [[0, 1], 'The converter overflowed, perhaps only in the gates that this link leaves out.'],
  ])('words an overflow by the gates left out: %j', async (gatesLeftOut, words) => {
    const background = { gatesLeftOut, clutteredGates: [], blankedShare: 0 };
    const station = stationAt(500, { signal: { ...stationStatus().links[0].signal, background } });
    const { url, publish } = await startService({}, { stations: () => [station] });
    publish([echoAt(1, { overflow: true, station: station.receiver.name })]);
    const { page } = await open(`${url}/#/echo/e1`);
    await page.getByText(words, { exact: true }).waitFor();
  });

  it('says what became of an echo that is not there', async () => {
    const { page } = await open(`${(await startService()).url}/#/echo/gone%E0`);
    await page.getByText(/This echo could not be opened: .*Go to the list/).waitFor();
  });
});

describe('what is recent', () => {
  it('follows a replay that runs behind the newest stored echo, and is not upset by a backlog', async () => {
    const YEAR_S = 365 * 86_400;
    let nowS = YEAR_S;
    const { url, publish } = await startService({}, { stations: () => [stationAt(nowS)] });
    publish(range(YEAR_S - 20, YEAR_S).map((n) => echoAt(n)));
    const { rows, shows } = await open(url);
    await rows('Latest meteors', 15);
    nowS = 100;
    await rows('Latest meteors', 0);
    publish([echoAt(99), echoAt(5), echoAt(50)]);
    await shows('Latest meteors', /00:01:39\.0[^]*00:00:50\.0[^]*00:00:05\.0/);
    await shows('Counts', /^Counts\s+3 accepted/);
  });
});

describe('a page that is left open', () => {
  it('stays the same size, and neither draws nor takes pictures while hidden', async () => {
    let [watched, state] = [false, 'flowing'];
    const owner = {
      stations: () => [stationAt(7000, { state })],
      watch: (_, listener) => void (watched = listener !== undefined),
    };
    const { url, publish } = await startService({}, owner);
    publish(range(0, 2100).map((n) => placed(n)));
    const { page, shows, rows, go, complaints, requests, sockets } = await open(url);
    await shows('Sky', /latest 2000 meteors/);
    await shows('Counts', /accepted/);
    const devtools = await page.context().newCDPSession(page);
    const sizeNow = async () => {
      await devtools.send('HeapProfiler.collectGarbage');
      const { nodes, jsEventListeners } = await devtools.send('Memory.getDOMCounters');
      return { nodes, jsEventListeners, heapBytes: (await devtools.send('Runtime.getHeapUsage')).usedSize };
    };
    // An update between the collection and the count leaves garbage, so the least of a few counts is taken.
    const size = async () => [await sizeNow(), await sizeNow(), await sizeNow()].sort((a, b) => a.nodes - b.nodes)[0];
    const tour = async (first: number) => {
      for (const view of ['Echoes', 'Winds', 'Calibration', 'Station', 'Overview']) await go(view);
      for (const from of [first, first + 500]) {
        publish(range(from, from + 500).map((n) => placed(n)));
        await shows('Latest meteors', formatTime(START_US + (from + 499) * 1e6).slice(11, 19));
      }
      await shows('Counts', /accepted/);
    };
    await tour(2100);
    const before = await size();
    for (const first of [3100, 4100, 5100]) await tour(first);
    const after = await size();
    await shows('Sky', /latest 2000 meteors/);
    // A single view that was not let go would keep hundreds of nodes and dozens of listeners.
    expect(after.nodes - before.nodes).toBeLessThan(100);
    expect(after.jsEventListeners - before.jsEventListeners).toBeLessThan(10);
    expect(after.heapBytes / before.heapBytes).toBeLessThan(1.3);
    await until(() => expect(sockets.filter((socket) => socket.open)).toHaveLength(1));

    // A headless browser never hides a tab, so the page is told that it is hidden.
    const hide = (hidden: boolean) =>
      page.evaluate((hidden) => {
        Object.defineProperty(document, 'hidden', { value: hidden, configurable: true });
        document.dispatchEvent(new Event('visibilitychange'));
      }, hidden);
    await shows('Health', /The station is well/);
    await until(() => expect(watched).toBe(true));
    await hide(true);
    await until(() => expect(watched).toBe(false));
    await page.evaluate(() => {
      const { clearRect } = CanvasRenderingContext2D.prototype;
      window.drawings = 0;
      CanvasRenderingContext2D.prototype.clearRect = function (...box) {
        window.drawings++;
        clearRect.apply(this, box);
      };
    });
    expect(await page.title()).not.toMatch(/^⚠/);
    const asked = requests.length;
    publish([placed(7000)]);
    // The title still follows the station, which shows that the page has had its turn.
    state = 'quiet';
    await until(async () => expect(await page.title()).toMatch(/^⚠/));
    expect(await page.evaluate(() => window.drawings)).toBe(0);
    expect(requests).toHaveLength(asked);
    await hide(false);
    await rows('Latest meteors', 15);
    await shows('Latest meteors', /01:56:40\.0/);
    expect(await page.evaluate(() => window.drawings)).toBeGreaterThan(0);
    expect(complaints).toEqual([]);
  });
});

describe('science', () => {
  it('draws an eastward wind red and a southward wind blue', async () => {
    const { url, publish } = await startService({}, { stations: () => [stationAt(500)] });
    const [eastMps, northMps] = [40, -60];
    const moving = (n: number) => {
      const braggRadPerM = [Math.sin(n), Math.cos(n), -1];
      const dopplerHz = (braggRadPerM[0] * eastMps + braggRadPerM[1] * northMps) / (2 * Math.PI);
      return echoAt(n, { braggRadPerM, dopplerHz, dopplerErrorHz: 0.1, heightM: 91_000 });
    };
    publish(range(0, 100).map(moving));
    const { pixels, complaints } = await open(`${url}/#/winds`);
    const [red, blue] = [eastMps, northMps].map((speed) => DIVERGING.rgb(0.5 + speed / 160));
    expect(red[0] > red[2] && blue[2] > blue[0]).toBe(true);
    await until(async () => expect(await pixels('Eastward wind', red)).toBeGreaterThan(200));
    await until(async () => expect(await pixels('Northward wind', blue)).toBeGreaterThan(200));
    expect(complaints).toEqual([]);
  });

  it('puts a meteor in the east to the right of the zenith, and opens it from there', async () => {
    const { url, publish } = await startService({}, { stations: () => [stationAt(500)] });
    publish([placed(1, { azimuthDeg: 90, zenithDeg: 60 }), placed(2, { azimuthDeg: 270, zenithDeg: 60 })]);
    const { page, region, shows } = await open(url);
    await shows('Sky', /2 meteors/);
    const sky = region('Sky').locator('.u-over');
    const { width, height } = (await sky.boundingBox())!;
    await sky.click({ position: { x: width / 2 + (2 / 3) * (Math.min(width, height) / 2 - 18), y: height / 2 } });
    await page.waitForURL(/#\/echo\/e1$/);
  });

  it('maps an inland station on land, though its antipode lies on a continent too', async () => {
    const station = stationAt(500);
    station.receiver = { ...station.receiver, latitudeDeg: -31.4, longitudeDeg: -64.2 };
    const { pixels } = await open((await startService({}, { stations: () => [station] })).url);
    const lightLand = [0xf8, 0xf7, 0xf2];
    await until(async () => expect(await pixels('Map', lightLand)).toBeGreaterThan(40_000));
  });

  it('warns of a drifted phase and gives the offset that the meteors ask for', async () => {
    const calibration = { echoes: 900, driftDeg: [0, 1, -25, 0, null], errorDeg: [0, 1, 2, 1, null] };
    const { url } = await startService({}, { stations: () => [stationAt(500, { calibration })] });
    const { shows } = await open(`${url}/#/calibration`);
    await shows('Health', /needs attention[^]*specular calibrate/);
    await shows('Phase drift', /2\s+0\.0\s+−25\.0 ± 2\.0\s+−25\.0/);
  });
});

describe('a hub', () => {
  it('maps its links and shows the health of each station', async () => {
    const far = {
      ...stationAt(500, { link: RADARS.bistatic.link }),
      receiver: RADARS.bistatic.receiver,
      reportAgeS: 600,
    };
    const { url, publish } = await startService({}, { role: 'hub', stations: () => [stationAt(500), far] });
    publish([placed(1), placed(2, { station: far.receiver.name })]);
    const { page, shows, rows, pixels, region, complaints, sockets } = await open(url, { colorScheme: 'dark' });
    await shows('Health', /The network has a fault\s+Simulated inland, link 1: The station last reported 10 min ago/);
    await shows('Health by link', /Simulated coast[^]*Flowing[^]*Simulated inland[^]*No report/);
    const [darkFault, lightFault] = [
      [0xff, 0x71, 0x69],
      [0xc9, 0x30, 0x2c],
    ];
    await until(async () => expect(await pixels('Network', darkFault)).toBeGreaterThan(20));
    await page.getByRole('button', { name: 'Switch between light and dark' }).click();
    await until(async () => expect(await pixels('Network', lightFault)).toBeGreaterThan(20));

    await rows('Latest meteors', 2);
    await page.getByLabel('Link', { exact: true }).selectOption({ label: 'Simulated coast' });
    await shows('Health', /The station is well/);
    await rows('Latest meteors', 1);
    expect(await region('Range and time').count()).toBe(0);
    expect(sockets.filter((socket) => socket.url.includes('rangeTime'))).toEqual([]);
    expect(complaints).toEqual([]);
  });
});
