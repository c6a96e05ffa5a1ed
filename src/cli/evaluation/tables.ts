import { KINDS, type Echo } from '../../radar/echo.js';
import { METHODS } from '../../radar/settings.js';
import { BACKGROUND_KINDS } from '../../sim/background/backgrounds.js';
import type { Target } from '../../sim/scene.js';
import { angleApartDeg } from '../../sim/score.js';
import { badVerdicts, foundTrails, type Trial } from './trial.js';

/** One method on one radar and scene, over all seeds. */
export interface Result extends Trial {
  radar: string;
  scene: string;
}

/** Trails this strong are plain to the eye, so each one that is missed needs an excuse. */
const STRONG_SNR_DB = 6;

function table(head: string[], rows: (string | number)[][]): string {
  const cells = [head, ...rows.map((row) => row.map(String))];
  const widths = head.map((_, column) => Math.max(3, ...cells.map((row) => row[column].length)));
  const lines = [head, widths.map((width) => '-'.repeat(width)), ...cells.slice(1)];
  return lines.map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`).join('\n');
}

function percent(part: number, whole: number, decimals = 0): string {
  return whole > 0 ? `${((100 * part) / whole).toFixed(decimals)} %` : '';
}

/** Such as `3 repeat, 1 noise`. */
function tally(names: (string | undefined)[]): string {
  const counts = new Map<string | undefined, number>();
  for (const name of names) counts.set(name, (counts.get(name) ?? 0) + 1);
  return [...counts]
    .sort((a, b) => b[1] - a[1])
    .map(([name, count]) => `${count} ${name}`)
    .join(', ');
}

function countsTable(results: Result[]): string {
  const rows = results.map((result) => {
    const [found, bad] = [foundTrails(result), badVerdicts(result)];
    const strong = result.trails.filter(({ snrDb }) => snrDb >= STRONG_SNR_DB);
    return [
      ...[result.radar, result.scene, result.method, result.trails.length, found.size],
      percent(strong.filter((trail) => found.has(trail)).length, strong.length),
      bad.length,
      percent(bad.length, bad.length + found.size, 1),
      tally(bad.map(({ outcome }) => outcome)),
    ];
  });
  const head = ['trails', 'good', `good from ${STRONG_SNR_DB} dB`, 'bad', 'bad share', 'bad by cause'];
  return table(['radar', 'scene', 'method', ...head], rows);
}

/** A column's heading and decimals, an echo's error in its unit, and the standard error that the echo states. */
type Estimate = [string, number, (echo: Echo, truth: Target) => [number, number | undefined]];

const ESTIMATES: Estimate[] = [
  ['angle, °', 2, (echo, truth) => [angleApartDeg(echo, truth), undefined]],
  ['azimuth, °', 2, (echo, truth) => [((echo.azimuthDeg! - truth.azimuthDeg + 540) % 360) - 180, echo.azimuthErrorDeg]],
  ['zenith, °', 2, (echo, truth) => [echo.zenithDeg! - truth.zenithDeg, echo.zenithErrorDeg]],
  ['path, m', 0, (echo, truth) => [echo.pathM! - truth.pathM!, echo.pathErrorM]],
  ['height, m', 0, (echo, truth) => [echo.heightM! - truth.heightM!, echo.heightErrorM]],
  ['Doppler, Hz', 3, (echo, truth) => [echo.dopplerHz! - truth.dopplerHz!, echo.dopplerErrorHz]],
  [
    'decay, %',
    1,
    ({ decayTimeS = NaN, decayTimeErrorS = NaN }, truth) => [
      100 * (decayTimeS / truth.decayTimeS! - 1),
      (100 * decayTimeErrorS) / truth.decayTimeS!,
    ],
  ],
  ['SNR, dB', 2, (echo, truth) => [echo.snrDb! - truth.snrDb, echo.snrErrorDb]],
];

function errorsTable(results: Result[]): string {
  const rows = results.flatMap(({ radar, scene, method, verdicts }) => {
    const good = verdicts.filter(({ outcome }) => outcome === 'good');
    if (good.length === 0) return [];
    const cells = ESTIMATES.map(([, decimals, errorOf]) => {
      const errors = good.map(({ echo, target }) => errorOf(echo, target!));
      const median = Float64Array.from(errors, ([error]) => Math.abs(error)).sort()[errors.length >> 1];
      const stated = errors.filter(([, standard]) => Number.isFinite(standard));
      const within = percent(stated.filter(([error, standard]) => Math.abs(error) <= standard!).length, stated.length);
      return median.toFixed(decimals) + (within && ` (${within})`);
    });
    return [[radar, scene, method, ...cells]];
  });
  return table(['radar', 'scene', 'method', ...ESTIMATES.map(([name]) => name)], rows);
}

function confusionTable(results: Result[]): string {
  const verdicts = results.flatMap((result) => result.verdicts);
  const rows = [...KINDS, ...BACKGROUND_KINDS, 'noise'].flatMap((truth) => {
    const echoes = verdicts.filter(({ origin }) => origin === truth).map(({ echo }) => echo);
    if (echoes.length === 0) return [];
    const counts = KINDS.map((kind) => echoes.filter((echo) => echo.kind === kind).length || '');
    return [[truth, ...counts, echoes.filter(({ accepted }) => accepted).length]];
  });
  return table(['truth', ...KINDS, 'accepted'], rows);
}

/** The report, in Markdown that also reads well in a terminal. */
export function formatTables(results: Result[]): string {
  const parts = [
    '### Counts',
    countsTable(results),
    '### Errors of good echoes',
    'The median error, and in brackets the share of errors within one stated standard error, which should be 68 %.',
    errorsTable(results),
  ];
  for (const method of METHODS) {
    const own = results.filter((result) => result.method === method);
    if (own.length === 0) continue;
    parts.push(`### Classes by \`${method}\``, 'Candidates of all scenes, by their cause and the class that they got.');
    parts.push(confusionTable(own));
  }
  return `${parts.join('\n\n')}\n`;
}
