import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import type { Cut } from '../../src/radar/cut.js';
import type { Echo } from '../../src/radar/echo.js';
import { DEFAULT_DETECTION } from '../../src/radar/settings.js';
import { formatTime } from '../../src/radar/time.js';
import { RADARS } from '../../src/sim/radars.js';
import { Journal } from '../../src/store/journal.js';

export const START_US = Date.parse('2015-06-01T00:00:00Z') * 1000;
export const PROVENANCE = { version: '0.1.0', radar: RADARS.standard, settings: DEFAULT_DETECTION };
export const REJECTED = { accepted: false, kind: 'aircraft', reason: 'not_underdense' } as const;

export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'specular-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** The echo of the n-th second. */
export function echoAt(n: number, changes: Partial<Echo> = {}): Echo {
  return {
    id: `e${n}`,
    station: RADARS.standard.receiver.name,
    link: RADARS.standard.link.id,
    time: formatTime(START_US + n * 1e6),
    kind: 'underdense',
    accepted: true,
    heightM: 90_000,
    dopplerHz: 0,
    ...changes,
  };
}

export function cutOf(id: string, samples = 10): Cut {
  return {
    id,
    method: 'matched',
    startUs: START_US,
    sampleRateHz: 125,
    pulsesPerSample: 5,
    firstGate: 70,
    gates: 2,
    channels: 5,
    samples,
    voltages: Float32Array.from({ length: 2 * samples * 5 * 2 }, (_, index) => index / 7),
    weights: new Float32Array(samples).fill(1),
    noisePower: [1, 2, 3, 4, 5],
    seed: { sample: 2, gate: 70.5 },
  };
}

export function range(from: number, to: number): number[] {
  return Array.from({ length: to - from }, (_, index) => from + index);
}

/** A journal that is closed with the test, unless the test closes it. */
export function openJournal(folder = scratchFolder()): Journal {
  const journal = Journal.open(folder);
  onTestFinished(() => void (databaseOf(journal.archive).open && journal.close()));
  return journal;
}

export function store(journal: Journal, echoes: Echo[], cutSamples = 0): boolean {
  for (const echo of echoes) {
    journal.append({ echo, cut: cutSamples ? cutOf(echo.id, cutSamples) : undefined }, PROVENANCE, 'always');
  }
  return journal.flush();
}

export function databaseOf(archive: object) {
  return (archive as { connection: { database: import('better-sqlite3').Database } }).connection.database;
}

/** Lets the archive grow no further, so that SQLite fails as it does on a full disk. Returns what makes room. */
export function fillDisk(archive: object): () => void {
  databaseOf(archive).pragma('max_page_count = 1');
  return () => void databaseOf(archive).pragma('max_page_count = 1000000');
}
