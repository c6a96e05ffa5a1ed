import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { formatTime } from '../../src/radar/time.js';
import { NETWORK, simulateDays, USUAL_DAYS } from '../../src/sim/days.js';
import { HistoryFile } from '../../src/store/history-file.js';
import { DIVERGING } from '../../web/plot/colour-maps.js';
import { startService, stationStatus, until } from '../daemon/service/harness.js';
import { echoAt, PROVENANCE, range, REJECTED, START_US } from '../store/samples.js';
import { useBrowser } from './browser.js';

const open = useBrowser();

/** The air spreads out at 0.2 m/s per km and turns clockwise as fast, in a 12-hour tide that peaks eastward at 3 h. */
const SKY = {
  gustMps: 2,
  gradients: () => ({ duDxPerS: 1e-4, dvDyPerS: 1e-4, duDyPerS: 1e-4, dvDxPerS: -1e-4 }),
  windMps: (timeUs: number) => [30 * Math.sin((2 * Math.PI * timeUs) / 43_200e6), 10, 0],
};

/** From 1 January 2024, served without a receiver. */
async function startArchive(radars, days: number, echoesPerDay: number) {
  const started = await startService({}, { role: 'archive', stations: () => [] });
  const echoes = [...simulateDays(radars, { ...SKY, days, echoesPerDay })];
  for (const echo of echoes) {
    const radar = radars.find(({ receiver, link }) => receiver.name === echo.station && link.id === echo.link);
    started.service.publish({ echo }, { ...PROVENANCE, radar });
  }
  started.service.flush();
  const on = (date: string) => echoes.filter(({ time }) => time.startsWith(date));
  return { ...started, on };
}

function table(path: string) {
  const [names, ...lines] = readFileSync(path, 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.split(','));
  return lines.map((cells) => Object.fromEntries(names.map((name, at) => [name, cells[at]])));
}

const numberAfter = (text: string, name: string) =>
  Number(new RegExp(`${name}\\s+(\\S+) ±`).exec(text)[1].replace('−', '-'));

describe('the dashboard of an archive', () => {
  it('opens on the newest day, walks through days, months and links, and saves its plots', async () => {
    const { url, on } = await startArchive(NETWORK.slice(0, 2), 2, 1200);
    const { page, region, shows, download, go, rows, complaints } = await open(url);
    await shows('Sky', `${on('2024-01-02').length} meteors`);
    expect(await page.getByLabel('Day (UTC)').inputValue()).toBe('2024-01-02');
    expect(await page.getByRole('button', { name: 'Next' }).isDisabled()).toBe(true);
    expect(
      await region('Range and time')
        .or(page.getByRole('button', { name: 'Live' }))
        .count(),
    ).toBe(0);

    await page.getByRole('button', { name: 'Previous' }).click();
    await shows('Counts', `${on('2024-01-01').length} accepted, in this day`);
    expect(page.url()).toMatch(/#\/\?date=2024-01-01$/);
    await page.getByRole('button', { name: 'Month' }).click();
    await shows('Map', `a fair sample: 4000 of ${on('2024-01').length} meteors`);
    await shows('Heights', `all ${on('2024-01').length} meteors`);
    const heights = await download('Save Heights as data (CSV)');
    expect(heights.name).toBe('heights-2024-01.csv');
    expect(table(heights.path).reduce((sum, { echoes }) => sum + Number(echoes), 0)).toBe(on('2024-01').length);

    const picture = readFileSync((await download('Save Heights as a picture (PNG)')).path).toString('base64');
    const barPixels = await page.evaluate(async (base64) => {
      const image = await createImageBitmap(new Blob([Uint8Array.from(atob(base64), (each) => each.charCodeAt(0))]));
      const context = new OffscreenCanvas(image.width, image.height).getContext('2d');
      context.drawImage(image, 0, 0);
      const pixels = new Uint32Array(context.getImageData(0, 0, image.width, image.height).data.buffer);
      return pixels.filter((pixel) => pixel === 0xff8f7014).length;
    }, picture);
    expect(barPixels).toBeGreaterThan(5000);

    await page.getByLabel('Link in the archive').selectOption({ index: 2 });
    const inland = (date: string) => on(date).filter(({ station }) => station === 'Simulated inland');
    await shows('Sky', `${inland('2024-01').length} meteors`);
    await page.getByRole('button', { name: 'Day', exact: true }).first().click();
    await page.getByLabel('Day (UTC)').fill('2024-01-01');
    await shows('Sky', `${inland('2024-01-01').length} meteors`);
    await go('Echoes');
    await rows('Echoes', 50);
    await shows('Echoes', /MPD needs a monostatic link[^]*2024-01-01 23:5/);
    await page.getByLabel('Link in the archive').selectOption({ index: 0 });
    const mpd = readFileSync((await download('MPD of Simulated coast')).path, 'utf8');
    expect(mpd.match(/2024\/01\/01 /g)).toHaveLength(on('2024-01-01').length - inland('2024-01-01').length);

    await page.goto(`${url}/#/?date=2024-03-05`);
    await shows('Sky', 'No meteor was accepted in this day');
    expect(complaints).toEqual([]);
  });

  it('shows the tide, divergence and vorticity that are in the echoes, also on a phone', async () => {
    const { url } = await startArchive(NETWORK, 1, 1200);
    const phone = { viewport: { width: 360, height: 740 } };
    const { page, region, shows, pixels, download, complaints } = await open(`${url}/#/winds/tides`, phone);
    await shows('12-hour tide', /29 December 2023 to 1 January 2024/);
    const tide = table((await download('Save 12-hour tide as data (CSV)')).path).find(
      ({ heightM }) => heightM === '91000',
    );
    expect(Math.abs(tide.eastAmplitudeMps - 30)).toBeLessThan(5);
    expect(Math.abs(tide.eastPeakHourUtc - 3)).toBeLessThan(0.4);
    expect(readFileSync((await download('NetCDF')).path, 'latin1')).toMatch(/^(CDF|.HDF)/);

    await page.goto(`${url}/#/winds/map?time=2024-01-01T03:00:00Z`);
    await shows('Wind map', /2024-01-01 03:00 UTC · 90 km/);
    const text = await region('Wind map').innerText();
    expect(Math.abs(numberAfter(text, 'Divergence') - 0.2)).toBeLessThan(0.05);
    expect(Math.abs(numberAfter(text, 'Vorticity') + 0.2)).toBeLessThan(0.05);
    await until(async () => expect(await pixels('Divergence', DIVERGING.rgb(0.75))).toBeGreaterThan(300));
    await until(async () => expect(await pixels('Vorticity', DIVERGING.rgb(0.25))).toBeGreaterThan(300));

    // The northernmost arrow is in the middle of its row. There the air flows out to the north, and turns to the east.
    await page.getByRole('button', { name: 'Less the mean' }).click();
    const tip = await region('Wind map')
      .locator('.u-over')
      .evaluate((over) => {
        const { left, top, width, height } = over.getBoundingClientRect();
        for (let y = 0; y < height; y += 4) {
          over.dispatchEvent(new PointerEvent('pointermove', { clientX: left + width / 2, clientY: top + y }));
          if (/eastward/.test(over.textContent)) return over.textContent;
        }
      });
    expect(tip).toMatch(/^\+[12]\d m\/s eastward\n\+[12]\d m\/s northward/);
    await region('Wind map').getByRole('combobox').selectOption('86 km');
    await page.reload();
    await shows('Wind map', /2024-01-01 03:00 UTC · 86 km/);

    for (const view of ['', 'winds', 'winds/tides', 'winds/map', 'calibration', 'stations']) {
      await page.goto(`${url}/#/${view}?date=2024-01`);
      await until(async () => expect(await page.locator('main').innerText()).not.toMatch(/Loading…|Solved up/));
      expect(await page.evaluate(() => document.documentElement.scrollWidth), view).toBe(360);
    }
    expect(complaints).toEqual([]);
  });

  it('says that it is empty, and then tells apart stations on different continents', async () => {
    const south = { ...NETWORK[0], receiver: { ...NETWORK[0].receiver, name: 'South', latitudeDeg: -54 } };
    const described = { ...stationStatus('South'), receiver: south.receiver };
    const { url, service } = await startService({}, { role: 'archive', stations: () => [described] });
    const { page, region, shows, go, complaints } = await open(url);
    await shows('Health', /This is an archive[^]*It has no echoes yet/);

    for (const [radar, echoesPerDay] of [
      [NETWORK[0], 8000],
      [south, 400],
    ] as const) {
      for (const echo of simulateDays([radar], { ...SKY, days: 0.1, echoesPerDay })) {
        const azimuthDeg = radar === south ? echo.azimuthDeg : undefined;
        service.publish({ echo: { ...echo, id: echo.id + echo.station, azimuthDeg } }, { ...PROVENANCE, radar });
      }
    }
    service.flush();
    await page.reload();
    await shows('Sky', /\d{3} meteors; only \d\d have azimuthDeg/);
    expect(await page.getByRole('heading', { level: 1 }).innerText()).toBe('Archive');
    expect(await region('Health').isVisible()).toBe(false);
    await go('Stations');
    await shows('Channels', /Channel\s+East/);
    expect(await page.locator('main').innerText()).not.toMatch(/Running for|Noise/);
    await page.goto(`${url}/#/winds/map`);
    await shows('Wind map', /Centre\s+5\d\.\d+° N/);
    expect(await page.getByRole('alert').innerText()).toMatch(/too far apart/);
    expect(complaints).toEqual([]);
  });

  it('explains why one radar gives no vorticity, and what bare echoes lack', async () => {
    const { url, publish } = await startArchive([NETWORK[0]], 0.25, 8000);
    const { page, shows, complaints } = await open(`${url}/#/winds/map`);
    await shows('Vorticity', /One radar cannot see vorticity/);
    await shows('Wind map', /Divergence\s+0\.[12]\d* ±[^]*Vorticity\s+not known/);

    const time = formatTime(USUAL_DAYS.startUs - 1e6);
    const speed = { meteoroidSpeedMps: 31_400, meteoroidSpeedErrorMps: 1200 };
    publish([{ id: 'bare', station: '', link: 1, time, kind: 'underdense', accepted: true, ...speed }]);
    await page.goto(`${url}/#/?station=`);
    await page.reload();
    await shows('Sky', /do not have azimuthDeg/);
    await shows('Map', /no latitude and longitude/);
    await page.goto(`${url}/#/echo/bare`);
    await shows('Estimates, with standard errors', /Speed of the meteoroid\s+31\.4 ± 1\.2 km\/s/);
    expect(complaints).toEqual([]);
  });
});

describe("a station's past", () => {
  it('has its noise, its drift and the kinds of what was rejected, and leads back to the present', async () => {
    const status = stationStatus();
    const station = { ...status, links: [{ ...status.links[0], lastPulseTime: formatTime(START_US + 2 * 86_400e6) }] };
    const { url, publish, again } = await startService({}, { stations: () => [station] });
    publish([echoAt(1), echoAt(2, REJECTED), echoAt(3, REJECTED), echoAt(4, { ...REJECTED, kind: 'impulse' })]);
    const reading = (n: number) => ({ noiseDb: [30, 31 + n / 10], driftDeg: [0, n], errorDeg: [0, 1] });
    new HistoryFile(again.dataDir).write(
      range(0, 30).map((n) => ({
        station: station.receiver.name,
        link: 1,
        startS: START_US / 1e6 + 300 * n,
        reading: reading(n),
      })),
    );
    const { page, region, shows, pixels, download, go, complaints } = await open(`${url}/#/?date=2015-06-01`);
    await shows('Reasons for rejection', /Aircraft\s+2\s+Lightning or spark\s+1/);
    publish([echoAt(5)]);
    await shows('Sky', '2 meteors');

    await go('Calibration');
    await shows('Noise over time', 'Channel 1');
    await until(async () => expect(await pixels('Phase drift over time', [0xe0, 0x7b, 0x20])).toBeGreaterThan(20));
    const last = table((await download('Save Phase drift over time as data (CSV)')).path).at(-1);
    expect(last).toMatchObject({ time: '2015-06-01T02:27:30Z', channel: '1', driftDeg: '29' });

    await page.getByRole('button', { name: 'Live' }).click();
    await region('Phase drift').waitFor();
    expect(page.url()).toMatch(/#\/calibration$/);
    expect(complaints).toEqual([]);
  });
});
