import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { HistoryRecorder } from '../../../src/daemon/service/link-history.js';
import { formatTime } from '../../../src/radar/time.js';
import { HISTORY_FILE, HistoryFile } from '../../../src/store/history-file.js';
import { echoAt, range, REJECTED, scratchFolder, START_US } from '../../store/samples.js';
import { startService, stationStatus } from './harness.js';

const START_S = START_US / 1e6;
const at = (second: number) => formatTime(START_US + second * 1e6);
const NAME = stationStatus().receiver.name;

function report(second: number, noisePower: number[], driftDeg?: number[]) {
  const status = stationStatus();
  const [link] = status.links;
  const calibration = driftDeg && { echoes: 200, driftDeg, errorDeg: driftDeg.map(() => 1) };
  const signal = { ...link.signal, noisePower };
  return { ...status, links: [{ ...link, lastPulseTime: at(second), signal, calibration }] };
}

describe('the summary of a period', () => {
  it('counts every accepted echo once by height, and samples links and times alike', async () => {
    const { client, publish } = await startService();
    // The links take turns, which a sample of every tenth echo would not survive. Link 1 fills more than one stretch.
    const made = (n: number) => echoAt(n, { link: n % 5 === 0 ? 2 : 1, heightM: n < 2000 ? 85_200 : 95_900 });
    publish([...range(0, 7001).map(made), echoAt(1.5, { ...REJECTED, id: 'rejected' })]);
    const { echoes, heights, sample } = await client.summary({ from: at(0), to: at(7000), sampleSize: 700 });
    expect(echoes).toBe(7000);
    expect(heights).toEqual([
      { heightM: 85_500, echoes: 2000 },
      { heightM: 95_500, echoes: 5000 },
    ]);
    expect(new Set(sample.map(({ id }) => id)).size).toBe(700);
    expect(Math.abs(sample.filter(({ link }) => link === 2).length - 140)).toBeLessThan(25);
    expect(Math.abs(sample.filter(({ heightM }) => heightM < 90_000).length - 200)).toBeLessThan(25);

    const few = await client.summary({ link: 2, from: at(0), to: at(11) });
    expect(few.sample.map(({ id }) => id)).toEqual(['e10', 'e5', 'e0']);
    expect(await client.links()).toMatchObject([
      { link: 1, accepted: 5600, rejected: 1, oldestTime: at(1), newestTime: at(6999) },
      { link: 2, accepted: 1401, rejected: 0, oldestTime: at(0), newestTime: at(7000) },
    ]);
  });
});

describe('the history of noise and phase drift', () => {
  it('keeps the mean noise and the last drift of each step, and counts a repeated report once', () => {
    const file = new HistoryFile(scratchFolder());
    const recorder = new HistoryRecorder(file);
    const reports = [report(10, [10, 0], [0, 5]), report(10, [10, 0], [0, 5]), report(20, [1000, 0], [0, 7])];
    for (const each of [...reports, report(310, [1, 1])]) recorder.note([each]);
    recorder.save();
    expect(file.read(NAME, 1, 0, Infinity, 10).map(({ startS, reading }) => [startS - START_S, reading])).toEqual([
      [0, { noiseDb: [20, null], driftDeg: [0, 7], errorDeg: [1, 1] }],
      [300, { noiseDb: [0, 0] }],
    ]);
  });

  it('is recorded by a service, outlasts its restart, and is joined into longer steps', async () => {
    const first = await startService({}, { stations: () => [report(10, [100])] });
    await first.service.stop();
    const second = await startService(first.again, { stations: () => [report(1000, [10_000], [3])] });
    await second.service.stop();
    const { client } = await startService({ dataDir: first.again.dataDir });
    const query = { station: NAME, link: 1, from: at(0), to: at(7200) };
    expect((await client.history(query)).readings.map(({ time }) => time)).toEqual([at(150), at(1050)]);
    expect((await client.history({ ...query, stepS: 3600 })).readings).toEqual([
      { time: at(1800), noiseDb: [30], driftDeg: [3], errorDeg: [1] },
    ]);
    await expect(client.history({ ...query, to: at(1e7) })).rejects.toThrow(/1500 steps/);
    expect(await client.history()).toMatchObject({ station: NAME, link: 1 });
    expect(await client.history({ link: 2 })).toEqual({ stepS: 300, readings: [] });
  });

  it('drops the oldest readings when it is full', () => {
    const file = new HistoryFile(scratchFolder(), 3);
    file.write(range(0, 5).map((n) => ({ station: NAME, link: 1, startS: 300 * n, reading: { noiseDb: [n] } })));
    expect(file.read(NAME, 1, 0, Infinity, 10).map(({ startS }) => startS)).toEqual([600, 900, 1200]);
  });

  it('loses no reading while its file cannot be written, or is junk', () => {
    const folder = scratchFolder();
    const [path, file] = [join(folder, HISTORY_FILE), new HistoryFile(folder)];
    const recorder = new HistoryRecorder(file);
    recorder.note([report(10, [100])]);
    mkdirSync(path);
    expect(() => recorder.save()).toThrow(/cannot open/);
    rmSync(path, { recursive: true });
    writeFileSync(path, 'junk'.repeat(2000));
    expect(() => recorder.save()).toThrow(/was damaged/);
    recorder.save();
    expect(existsSync(`${path}.damaged`)).toBe(true);
    expect(file.read(NAME, 1, 0, Infinity, 10)).toHaveLength(1);
  });

  it('does not keep a service from storing echoes or stopping when it fails', async () => {
    const dataDir = scratchFolder();
    mkdirSync(join(dataDir, HISTORY_FILE));
    const { service, publish, logged } = await startService({ dataDir }, { stations: () => [report(10, [100])] });
    expect(publish([echoAt(1)])).toBe(true);
    await service.stop();
    expect(logged.join()).toContain('the history of noise and phase drift could not be saved');
    expect(logged.join()).not.toContain('did not stop cleanly');
  });
});
