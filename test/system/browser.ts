import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium, type Browser, type BrowserContextOptions } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { until } from '../daemon/service/harness.js';

function findChromium() {
  const paths = ['chromium', 'chromium-browser', 'google-chrome'].flatMap((name) =>
    process.env.PATH!.split(delimiter).map((folder) => join(folder, name)),
  );
  const found = paths.find(existsSync);
  if (!found) throw new Error('these tests need chromium on the PATH');
  return found;
}

/** Starts one browser for the test file, and returns what opens a page in it. */
export function useBrowser() {
  let browser: Browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: findChromium(), args: ['--disable-gpu'] });
  });
  afterAll(() => browser?.close());

  return async function open(url: string, options: BrowserContextOptions = {}) {
    // A zone far from UTC shows up any time that is printed as local.
    const context = await browser.newContext({ timezoneId: 'Pacific/Chatham', ...options });
    onTestFinished(() => context.close());
    const page = await context.newPage();
    page.setDefaultTimeout(90_000);
    const complaints: string[] = [];
    const requests: string[] = [];
    const sockets: { url: string; open: boolean }[] = [];
    page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()));
    page.on('pageerror', (error) => complaints.push(String(error.stack)));
    page.on('request', (request) => requests.push(request.url()));
    page.on('websocket', (socket) => {
      const entry = { url: socket.url(), open: true };
      sockets.push(entry);
      socket.on('close', () => (entry.open = false));
    });
    await page.goto(url);

    const region = (name: string) => page.getByRole('region', { name, exact: true });
    return {
      ...{ page, complaints, requests, sockets, region },
      shows: (name: string, text: string | RegExp) =>
        until(async () => expect(await region(name).innerText()).toMatch(text)),
      rows: (name: string, count: number) =>
        until(async () => expect(await region(name).locator('tbody tr').count()).toBe(count)),
      go: (view: string) => page.getByRole('navigation').getByRole('link', { name: view }).click(),

      /** How many pixels of a panel's first canvas have about this colour. */
      pixels: (name: string, rgb: number[]) =>
        region(name)
          .locator('canvas')
          .first()
          .evaluate((canvas: HTMLCanvasElement, rgb) => {
            const { data } = canvas.getContext('2d')!.getImageData(0, 0, canvas.width, canvas.height);
            let count = 0;
            for (let at = 0; at < data.length; at += 4) {
              if (data[at + 3] > 200 && rgb.every((value, part) => Math.abs(data[at + part] - value) < 6)) count++;
            }
            return count;
          }, rgb),

      async download(button: string) {
        const [file] = await Promise.all([
          page.waitForEvent('download'),
          page.getByRole('button', { name: button, exact: true }).click(),
        ]);
        return { name: file.suggestedFilename(), path: await file.path() };
      },
    };
  };
}
