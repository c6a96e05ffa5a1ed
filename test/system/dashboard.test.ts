import { readFileSync } from 'node:fs';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { framesOf, meteorsAt, RADAR, runsOf, sendTcp, startDaemon, until } from '../daemon/station/daemon.js';
import { useBrowser } from './browser.js';

const open = useBrowser();

/** Years before any wall clock that runs these tests, as in a replayed recording. */
const START_US = Date.parse('2015-06-01T12:00:00Z') * 1000;
const ACCEPTED_BOX = [0x5e, 0xe6, 0xf0];
const LIGHT_MODEL_LINE = [0xd9, 0x66, 0x1c];

/** Six seconds of pulses with one meteor in the middle. */
function sendMeteor(daemon, startS = 0) {
  const scene = { startUs: START_US + startS * 1e6, seconds: 6, targets: meteorsAt(3) };
  return sendTcp(daemon.tcp, framesOf(runsOf(scene)));
}

describe('the dashboard of a real daemon', () => {
  it('sees a meteor arrive, opens it and downloads its samples', async () => {
    const daemon = await startDaemon();
    const { page, region, shows, rows, pixels, download, complaints, requests } = await open(daemon.http);
    await shows('Health', /No pulse has come yet\. Start the receiver/);
    await shows('Latest meteors', /No meteor has been accepted yet/);
    await daemon.reaches('subscribers', 1);

    await sendMeteor(daemon);
    await rows('Latest meteors', 1);
    const [echo] = await daemon.echoes();
    await shows('Latest meteors', new RegExp(`12:00:0[23]\\.\\d\\s+${(echo.heightM / 1000).toFixed(1)}\\s+−18\\.\\d`));
    await shows('Counts', /1 accepted, last hour/);
    await until(async () => expect(await pixels('Range and time', ACCEPTED_BOX)).toBeGreaterThan(20));

    await region('Latest meteors').getByRole('cell').nth(1).click();
    await shows('Estimates, with standard errors', /Doppler shift\s+(3\.9|4\.0)\d* ± 0\.\d+ Hz/);
    expect(page.url()).toBe(`${daemon.http}/#/echo/${echo.id}`);
    await page.reload();
    await page.getByText('Accepted.').waitFor();
    await region('Direction').locator('canvas').waitFor();
    await until(async () => expect(await pixels('Amplitude and phase', LIGHT_MODEL_LINE)).toBeGreaterThan(100));
    const file = await download('Samples as CSV');
    expect(file.name).toContain(echo.id);
    expect(readFileSync(file.path, 'utf8')).toBe(await (await daemon.client.samples(echo.id)).text());

    expect(requests.filter((url) => !url.startsWith(daemon.http))).toEqual([]);
    expect(complaints).toEqual([]);
  });

  it('says that it is disconnected during a restart, and misses nothing', async () => {
    const first = await startDaemon();
    await sendMeteor(first);
    const { page, shows, rows, complaints, requests } = await open(first.http);
    await rows('Latest meteors', 1);
    await shows('Counts', /accepted, last hour/);
    expect(complaints).toEqual([]);

    first.child.kill('SIGTERM');
    await first.exit;
    await shows('Health', /Disconnected from the daemon/);
    expect(await page.title()).toMatch(/^⚠/);

    // The meteor is found at another address, so the page can learn of it only by resuming.
    const meanwhile = await startDaemon({}, first.folder);
    await sendMeteor(meanwhile, 60);
    await until(async () => expect(await meanwhile.echoes()).toHaveLength(2));
    meanwhile.child.kill('SIGTERM');
    await meanwhile.exit;

    const second = await startDaemon({}, first.folder, new URL(first.http).host);
    await rows('Latest meteors', 2);
    await sendMeteor(second, 120);
    await rows('Latest meteors', 3);
    await shows('Health', /The station/);
    expect(requests.filter((url) => url.endsWith('main.js'))).toHaveLength(1);

    // The browser itself logs each connection that fails while the daemon is away, and no page can stop that.
    const byBrowser =
      /^(WebSocket connection to 'ws:\/\/127\.0\.0\.1:\d+\/api\/v1\/stream\S*' failed|Failed to load resource: (net::ERR_(CONNECTION_|EMPTY_)|.* 503 ))/;
    expect(complaints.filter((text) => !byBrowser.test(text))).toEqual([]);
  });

  it('asks for the token, and uses it for the stream and for downloads', async () => {
    const token = 'a-long-enough-token-for-a-test';
    vi.stubEnv('SPECULAR_TOKEN', token);
    onTestFinished(() => void vi.unstubAllEnvs());
    const daemon = await startDaemon();
    const { page, shows, rows, go, download, complaints } = await open(daemon.http);
    const enter = async (text: string) => {
      await page.getByLabel('Token').fill(text);
      await page.keyboard.press('Enter');
    };
    await enter('wrong');
    await page.getByText('The daemon refused that token.').waitFor();
    await enter(token);
    await shows('Latest meteors', /No meteor/);
    await sendMeteor(daemon);
    await rows('Latest meteors', 1);

    await page.reload();
    await go('Echoes');
    const lines = readFileSync((await download('JSON lines')).path, 'utf8')
      .trim()
      .split('\n');
    expect(lines.map((line) => JSON.parse(line)).filter((echo) => echo.accepted)).toHaveLength(1);
    expect(complaints).toEqual(Array(2).fill(expect.stringMatching(/^Failed to load resource.* 401 /)));
  });

  it('shows a hostile name as text, and fits a phone, in every view', async () => {
    const name = '<img src=x onerror=alert(1)>"\'</h1><b>&amp;';
    const transmitter = { name: '<script>alert(2)</script>', latitudeDeg: 54.61, longitudeDeg: 13.4, heightM: 20 };
    const links = [
      { ...RADAR.link, transmitter },
      { ...RADAR.link, id: 2 },
    ];
    const daemon = await startDaemon({ receiver: { ...RADAR.receiver, name }, links });
    await sendMeteor(daemon);
    const { page, rows, complaints } = await open(daemon.http, { viewport: { width: 360, height: 740 } });
    await rows('Latest meteors', 1);
    expect(await page.getByRole('heading', { level: 1 }).textContent()).toBe(name);
    await page
      .getByLabel('Link', { exact: true })
      .selectOption({ label: `Link 1: ${transmitter.name} to ${name}, 32.55 MHz` });
    await page.waitForURL(/link=1/);
    await rows('Latest meteors', 1);

    const [{ id }] = await daemon.echoes();
    const views = {
      '': 'Sky',
      echoes: 'Echoes',
      [`echo/${id}`]: 'Direction',
      winds: 'Profile',
      calibration: 'Phase drift',
      stations: 'Radar',
    };
    for (const [view, panel] of Object.entries(views)) {
      await page.goto(`${daemon.http}/#/${view}`);
      await page.getByRole('region', { name: panel, exact: true }).waitFor();
      await page.getByText('Loading…').first().waitFor({ state: 'hidden' });
      expect(await page.locator('body script, img[src=x]').count(), `#/${view}`).toBe(0);
      expect(await page.evaluate(() => document.documentElement.scrollWidth), `#/${view}`).toBe(360);
    }
    expect(complaints).toEqual([]);
  });
});
