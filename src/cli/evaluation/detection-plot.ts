import type { Placement } from '../../sim/scene.js';
import { foundTrails, type Trial } from './trial.js';

const SNR_DB = { least: -18, most: 18, step: 2, tick: 6 };
const SNRS_DB = Array.from(
  { length: (SNR_DB.most - SNR_DB.least) / SNR_DB.step + 1 },
  (_, index) => SNR_DB.least + index * SNR_DB.step,
);
const TRAIL_SPACING_S = 0.5;

/** As many trails at each SNR, where a real sky has few strong ones. All else about them is drawn as usual. */
export function snrSweep(seconds: number): Placement[] {
  return Array.from({ length: Math.max(0, Math.floor((seconds - 3) / TRAIL_SPACING_S)) }, (_, index) => ({
    kind: 'underdense',
    timeS: 2 + index * TRAIL_SPACING_S,
    snrDb: SNRS_DB[index % SNRS_DB.length],
  }));
}

const SIZE = { width: 720, height: 420, left: 70, right: 696, top: 44, bottom: 364 };
/** From Okabe and Ito's set, which the colour-blind can tell apart. */
const COLOURS = { matched: '#0072b2', thesis: '#d55e00' };

function x(snrDb: number): string {
  return (SIZE.left + ((snrDb - SNR_DB.least) / (SNR_DB.most - SNR_DB.least)) * (SIZE.right - SIZE.left)).toFixed(1);
}

function y(share: number): string {
  return (SIZE.bottom - share * (SIZE.bottom - SIZE.top)).toFixed(1);
}

function curve(trial: Trial, index: number): string[] {
  const found = foundTrails(trial);
  const points = SNRS_DB.flatMap((snrDb) => {
    const trails = trial.trails.filter((trail) => trail.snrDb === snrDb);
    const share = trails.filter((trail) => found.has(trail)).length / trails.length;
    return trails.length > 0 ? [{ snrDb, share, error: Math.sqrt((share * (1 - share)) / trails.length) }] : [];
  });
  const bars = points.map(({ snrDb, share, error }) => `M${x(snrDb)} ${y(share - error)}V${y(share + error)}`);
  const keyY = SIZE.top + 28 + 22 * index;
  return [
    `<g stroke="${COLOURS[trial.method]}" fill="${COLOURS[trial.method]}">`,
    `<polyline fill="none" stroke-width="2" points="${points.map(({ snrDb, share }) => `${x(snrDb)},${y(share)}`).join(' ')}"/>`,
    `<path d="${bars.join('')}"/>`,
    ...points.map(({ snrDb, share }) => `<circle cx="${x(snrDb)}" cy="${y(share)}" r="2.5"/>`),
    `<path stroke-width="2" d="M${SIZE.left + 16} ${keyY}h28"/>`,
    `<text stroke="none" x="${SIZE.left + 52}" y="${keyY + 5}">${trial.method}</text>`,
    '</g>',
  ];
}

/** The share of a sweep's trails that gave a good echo, with binomial error bars, as SVG. */
export function detectionPlot(trials: Trial[]): string {
  const { width, height, left, right, top, bottom } = SIZE;
  const snrTicks = SNRS_DB.filter((snrDb) => snrDb % SNR_DB.tick === 0);
  const shareTicks = [0, 0.25, 0.5, 0.75, 1];
  const grid = [
    ...snrTicks.map((snrDb) => `M${x(snrDb)} ${top}V${bottom}`),
    ...shareTicks.map((share) => `M${left} ${y(share)}H${right}`),
  ];
  const middle = (left + right) / 2;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" role="img" font-family="sans-serif" font-size="14" fill="#222">`,
    '<title>Detection probability against SNR</title>',
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    `<path stroke="#ddd" d="${grid.join('')}"/>`,
    '<g text-anchor="middle">',
    `<text x="${middle}" y="26" font-size="16">${trials[0].trails.length} simulated underdense trails</text>`,
    ...snrTicks.map((snrDb) => `<text x="${x(snrDb)}" y="${bottom + 20}">${snrDb}</text>`),
    `<text x="${middle}" y="${bottom + 44}">Peak SNR of one channel and pulse, after decoding (dB)</text>`,
    `<text transform="translate(20 ${y(0.5)}) rotate(-90)">Probability of a good echo</text>`,
    ...shareTicks.map((share) => `<text x="${left - 8}" y="${y(share)}" dy="5" text-anchor="end">${share}</text>`),
    '</g>',
    ...trials.flatMap(curve),
    '</svg>\n',
  ].join('\n');
}
