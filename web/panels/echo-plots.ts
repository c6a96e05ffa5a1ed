import type uPlot from 'uplot';
import type { Echo, EchoSamples, Explanation } from '../../src/client/index.js';
import type { Radar } from '../../src/radar/station.js';
import { RAD_PER_DEG } from '../../src/radar/wgs84.js';
import { sum } from '../data/statistics.js';
import type { Child } from '../dom.js';
import { fixed, plural, secondsOf } from '../format.js';
import { Chart, type Axis, type ChartSpec } from '../plot/chart.js';
import { INFERNO, type ColourScale } from '../plot/colour-maps.js';
import { colourBar, key } from '../plot/legend.js';
import type { Pen } from '../plot/pen.js';
import { Raster } from '../plot/raster.js';
import { ink } from '../theme.js';
import { panel, type Page, type Part } from './panel.js';
import { SkyDisc } from './sky.js';

const TIME_LABEL = 'Time from the peak (s)';
/** In units of the noise. Below this the phase is mostly that of the noise. */
const LEAST_AMPLITUDE_FOR_PHASE = 1.5;
/** The model's phase is drawn where its amplitude is above this share of its peak. */
const LEAST_MODEL_SHARE = 0.08;
const LEAST_LIFE_S = 0.3;

function stillPanel(page: Page, title: string, note: string, specs: ChartSpec[], legend: Child[]): Part {
  const charts = specs.map((spec) => new Chart(spec, page.signal));
  const update = (): { note: string } => {
    for (const chart of charts) chart.draw(0);
    return { note };
  };
  return panel({ title, class: specs[0].class, body: charts.map((chart) => chart.element), legend, update });
}

/** The thesis's figure 18, and the phase. */
export function seriesPanel(page: Page, echo: Echo, series: Explanation['series']): Part {
  const { timeS, amplitude, phaseDeg, modelAmplitude, modelPhaseDeg } = series;
  // Most of a cut is the noise before and after, against which the echo was judged.
  const lifeS = Math.max(LEAST_LIFE_S, echo.kind === 'underdense' ? (echo.features?.durationS ?? Infinity) : Infinity);
  const x: Axis = { range: () => [Math.max(timeS[0], -0.8 * lifeS), Math.min(timeS[timeS.length - 1], 1.8 * lifeS)] };
  const line = (colour: 'accent' | 'model', width: number): uPlot.Series => ({
    stroke: () => ink(colour),
    width,
    points: { show: false },
  });
  const modelPeak = Math.max(...modelAmplitude.map((value) => value ?? 0));
  const paintPhase = (pen: Pen): void => {
    timeS.forEach((time, at) => {
      pen.dot(pen.at(time, phaseDeg[at]), 2, ink('accent'), amplitude[at] < LEAST_AMPLITUDE_FOR_PHASE ? 0.3 : 1);
    });
    timeS.slice(1).forEach((time, at) => {
      const [from, to] = [modelPhaseDeg[at], modelPhaseDeg[at + 1]];
      if (from === null || to === null || Math.abs(to - from) > 180) return;
      if ((modelAmplitude[at] ?? 0) < LEAST_MODEL_SHARE * modelPeak) return;
      pen.line([pen.at(timeS[at], from), pen.at(time, to)], ink('model'), { width: 1.5 });
    });
  };
  const peak = Math.max(3, modelPeak, ...amplitude);
  const specs: ChartSpec[] = [
    {
      label: 'Amplitude over time, with the fitted model',
      class: 'series',
      x,
      y: { label: 'Amplitude (noise = 1)', range: () => [0, 1.08 * peak] },
      series: [line('accent', 1.25), line('model', 2)],
      data: () => [timeS, amplitude, modelAmplitude],
    },
    {
      label: 'Phase over time, with the fitted model',
      class: 'series',
      x: { ...x, label: TIME_LABEL },
      y: { label: 'Phase (°)', range: () => [-190, 190], ticks: [-180, -90, 0, 90, 180] },
      paint: paintPhase,
    },
  ];
  const fitted = modelAmplitude.some((value) => value !== null);
  const legend = [key('line accepted', 'Measured'), fitted ? key('line model', 'Fitted model') : 'No model was fitted'];
  return stillPanel(page, 'Amplitude and phase', 'all channels combined', specs, legend);
}

export function likelihoodPanel(
  page: Page,
  echo: Echo,
  { size, logLikelihood }: NonNullable<Explanation['sky']>,
  radar: Radar | undefined,
): Part {
  // Rival lobes are what matters, and how far down they lie depends on the echo's strength.
  const sorted = logLikelihood.filter((value) => value !== null).sort((a, b) => b - a);
  const depth = Math.max(10, -(sorted[Math.floor(sorted.length / 3)] ?? 0));
  const scale: ColourScale = { map: INFERNO, min: -Number(depth.toPrecision(1)), max: 0, label: 'Log likelihood' };
  const raster = new Raster(scale);
  raster.clear(size, size);
  logLikelihood.forEach((value, at) => raster.set(at % size, Math.floor(at / size), value ?? scale.min));
  const paint = (pen: Pen): void => {
    const disc = new SkyDisc(pen, (zenithDeg) => Math.sin(zenithDeg * RAD_PER_DEG));
    const [[x, y], reach] = [disc.centre, (disc.radius * size) / (size - 1)];
    pen.context.save();
    pen.ring(disc.centre, disc.radius, ink('faint'));
    pen.context.clip();
    pen.raster(raster, [x - reach, y - reach], [x + reach, y + reach], true);
    pen.context.restore();
    disc.drawGrid('#ffffff26');
    disc.drawLabels({ colour: '#fff', halo: '#000' });
    for (const { azimuthDeg, zenithDeg, probability } of echo.alternatives ?? []) {
      const at = disc.at(azimuthDeg, zenithDeg);
      pen.ring(at, 9, '#d5dae1', { dash: [2, 2] });
      pen.targets.push({ at, describe: () => `Another place, with ${fixed(100 * probability, 1)} %` });
    }
    if (echo.azimuthDeg === undefined || echo.zenithDeg === undefined) return;
    pen.ring(disc.at(echo.azimuthDeg, echo.zenithDeg), 11, '#5ee6f0', { width: 1.75 });
  };
  const spec = { label: 'Likelihood of each direction on the sky', class: 'likelihood', paint };
  const note = radar?.link.transmitter?.antennas
    ? 'likelihood over the receiver’s sky, at this path'
    : 'likelihood over the sky';
  return stillPanel(page, 'Direction', note, [spec], [key('ring', 'Chosen'), colourBar(scale)]);
}

/** The thesis's figure 17. */
export function cutPanel(page: Page, echo: Echo, cut: EchoSamples, radar: Radar | undefined): Part {
  const { gates, samples, channels, voltages, firstGate } = cut;
  const noisePower = sum(cut.noisePower);
  const powersDb = Array.from({ length: gates * samples }, (_, cell) => {
    const values = voltages.slice(2 * channels * cell, 2 * channels * (cell + 1));
    const inUse = values.filter((_, at) => cut.noisePower[at >> 1] > 0);
    return 10 * Math.log10(sum(inUse.map((value) => value * value)) / noisePower);
  });
  const peakDb = powersDb.reduce((peak, powerDb) => Math.max(peak, powerDb), 10);
  const scale: ColourScale = { map: INFERNO, min: 0, max: 5 * Math.ceil(peakDb / 5), label: 'Power over noise (dB)' };
  const raster = new Raster(scale);
  raster.clear(samples, gates);
  powersDb.forEach((powerDb, cell) => raster.set(cell % samples, Math.floor(cell / samples), powerDb));
  const startS = cut.startUs / 1e6 - secondsOf(echo.time);
  const spec: ChartSpec = {
    label: 'Power in each stored gate over time',
    class: 'cut',
    x: { label: TIME_LABEL, range: () => [startS, startS + samples / cut.sampleRateHz] },
    y: { label: 'Gate', steps: [1, 2, 5, 10], range: () => [firstGate - 0.5, firstGate + gates - 0.5] },
    paint: (pen) => pen.raster(raster, [0, 0], [pen.width, pen.height]),
  };
  const senders = radar?.link.transmitter?.antennas?.length ?? 1;
  const pairs =
    senders > 1 ? `${senders} senders × ${plural(channels / senders, 'channel')}` : plural(channels, 'channel');
  const note = `${pairs} at ${fixed(cut.sampleRateHz)} Hz`;
  return stillPanel(page, 'Stored samples', note, [spec], [colourBar(scale)]);
}
