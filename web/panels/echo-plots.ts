import type uPlot from 'uplot';
import type { Echo, EchoSamples, Explanation, Provenance } from '../../src/client/index.js';
import type { Radar } from '../../src/radar/station.js';
import { RAD_PER_DEG } from '../../src/radar/wgs84.js';
import type { Row } from '../data/csv.js';
import { rivalsOf } from '../data/lobes.js';
import { sum } from '../data/statistics.js';
import type { Child } from '../dom.js';
import { dateTime, fixed, optional, plural, secondsOf } from '../format.js';
import { Chart, type Axis, type ChartSpec } from '../plot/chart.js';
import { INFERNO, type ColourScale } from '../plot/colour-maps.js';
import { colourBar, key } from '../plot/legend.js';
import type { Pen } from '../plot/pen.js';
import { Raster } from '../plot/raster.js';
import { ink } from '../theme.js';
import type { Page, Part } from './panel.js';
import { plotPanel } from './plot-panel.js';
import { SkyDisc } from './sky.js';

const TIME_LABEL = 'Time from the peak (s)';
/** In units of the noise. Below this the phase is mostly that of the noise. */
const LEAST_AMPLITUDE_FOR_PHASE = 1.5;
/** The model's phase is drawn where its amplitude is above this share of its peak. */
const LEAST_MODEL_SHARE = 0.08;
const LEAST_LIFE_S = 0.3;

/** Phases that are a million times less likely than the best are black. Lobes below that are no rivals. */
const LIKELIHOOD: ColourScale = { map: INFERNO, min: -6 * Math.LN10, max: 0, label: 'Likelihood' };
const LIKELIHOOD_TICKS = ['10⁻⁶', '10⁻⁴', '0.01', '1'];
/** This many rivals are labelled with their heights, if they are at least a thousandth as likely as the best. */
const LABELLED_RIVALS = { most: 6, floor: -3 * Math.LN10 };

interface StillSpec {
  title: string;
  note: string;
  charts: ChartSpec[];
  legend: Child[];
  rows: () => Row[];
}

function stillPanel(page: Page, echo: Echo, { note, charts: specs, ...spec }: StillSpec): Part {
  const charts = specs.map((each) => new Chart(each, page.signal));
  const update = (): { note: string } => {
    for (const chart of charts) chart.draw(0);
    return { note };
  };
  const caption = `${echo.station}, link ${echo.link} · ${dateTime(echo.time, 'millisecond')} UTC`;
  const body = charts.map((chart) => chart.element);
  return plotPanel(page, { ...spec, class: specs[0].class, body, update, subject: { caption, fileName: echo.id } });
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
  const rows = (): Row[] =>
    timeS.map((_, at) => Object.fromEntries(Object.entries(series).map(([name, values]) => [name, values[at]])));
  return stillPanel(page, echo, {
    title: 'Amplitude and phase',
    note: 'all channels combined',
    charts: specs,
    legend,
    rows,
  });
}

export function likelihoodPanel(
  page: Page,
  echo: Echo,
  { size, logLikelihood }: NonNullable<Explanation['sky']>,
  provenance: Provenance | undefined,
): Part {
  const scale = LIKELIHOOD;
  const rivals = rivalsOf({ size, logLikelihood }, echo, scale.min, provenance);
  const labelled = rivals.filter((rival) => rival.logLikelihood > LABELLED_RIVALS.floor).slice(0, LABELLED_RIVALS.most);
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
    for (const rival of rivals) {
      const [at, height] = [disc.at(rival.azimuthDeg, rival.zenithDeg), optional(rival.heightM, 0, ' km', 1e-3)];
      const odds = `The phases are ${fixed(Number(Math.exp(-rival.logLikelihood).toPrecision(1)))} times likelier at the best lobe.`;
      pen.targets.push({ at, describe: () => `${odds}${height ? `\nHere the meteor would lie at ${height}.` : ''}` });
      if (height && labelled.includes(rival)) pen.text(height, [at[0], at[1] - 15], { colour: '#fff', halo: '#000' });
    }
    for (const { azimuthDeg, zenithDeg, probability } of echo.alternatives ?? []) {
      const at = disc.at(azimuthDeg, zenithDeg);
      pen.ring(at, 9, '#d5dae1', { dash: [2, 2] });
      pen.targets.unshift({ at, describe: () => `Another place, with ${fixed(100 * probability, 1)} %` });
    }
    if (echo.azimuthDeg === undefined || echo.zenithDeg === undefined) return;
    pen.ring(disc.at(echo.azimuthDeg, echo.zenithDeg), 11, '#5ee6f0', { width: 1.75 });
  };
  const spec = { label: 'Likelihood of each direction on the sky', class: 'likelihood', paint };
  const legend = [
    key('ring', 'Chosen'),
    labelled.length > 0 && 'Other lobes show the height that they would give.',
    colourBar(scale, LIKELIHOOD_TICKS),
  ];
  const cosine = (step: number): number => (2 * step - size + 1) / (size - 1);
  const rows = (): Row[] =>
    logLikelihood.flatMap((value, at) =>
      value === null
        ? []
        : { eastCosine: cosine(at % size), northCosine: cosine(Math.floor(at / size)), logLikelihood: value },
    );
  const note = `from the phases alone${provenance?.radar.link.transmitter?.antennas ? ', at this path' : ''}`;
  return stillPanel(page, echo, { title: 'Direction', note, charts: [spec], legend, rows });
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
  const rows = (): Row[] =>
    powersDb.map((powerDb, cell) => ({
      timeS: Number((startS + (cell % samples) / cut.sampleRateHz).toFixed(4)),
      gate: firstGate + Math.floor(cell / samples),
      powerDb: Number(powerDb.toFixed(2)),
    }));
  return stillPanel(page, echo, { title: 'Stored samples', note, charts: [spec], legend: [colourBar(scale)], rows });
}
