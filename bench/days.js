// How near gradients and tides come to the truth, on four days of simulated echoes. Argument: seeds (3).
import { parseTime } from '../dist/radar/time.js';
import { NETWORK, USUAL_DAYS, centreOf, simulateDays, trueGradients } from '../dist/sim/days.js';
import { Random } from '../dist/sim/random.js';
import { trueWindMps } from '../dist/sim/wind.js';
import { solveTides } from '../dist/winds/tides.js';
import { solveWinds } from '../dist/winds/winds.js';

const seeds = Number(process.argv[2] ?? 3);
const HOUR_US = 3600e6;
const hourOf = ({ time }) => (parseTime(time) - USUAL_DAYS.startUs) / HOUR_US;

/** Forty waves with periods of 1 to 20 hours and vertical wavelengths of 10 to 40 km, of 10 m/s rms together. */
function withWaves(seed) {
  const random = new Random(seed, 'waves');
  const waves = Array.from({ length: 40 }, () => ({
    periodUs: HOUR_US * 20 ** random.uniform(),
    wavelengthM: random.uniform(10_000, 40_000),
    phase: random.angleRad(),
    towards: random.angleRad(),
  }));
  return (timeUs, heightM) => {
    const wind = [...trueWindMps(timeUs, heightM)];
    for (const { periodUs, wavelengthM, phase, towards } of waves) {
      const speedMps = Math.sqrt(10) * Math.sin(phase + 2 * Math.PI * (timeUs / periodUs + heightM / wavelengthM));
      wind[0] += speedMps * Math.sin(towards);
      wind[1] += speedMps * Math.cos(towards);
    }
    return wind;
  };
}

const CASES = {
  'five links': { radars: NETWORK },
  'one monostatic link': { radars: NETWORK.slice(0, 1) },
  'one link, a day and 6 h a day missing': {
    radars: NETWORK.slice(0, 1),
    keep: (echo) => hourOf(echo) % 24 >= 6 && Math.floor(hourOf(echo) / 24) !== 1,
  },
  'one link, waves of 10 m/s': { radars: NETWORK.slice(0, 1), windOf: withWaves },
};

/** The true tide, by Fourier's sum over a day of the simulated wind. */
function trueTide(heightM, periodS, axis) {
  let [cos, sin] = [0, 0];
  for (let hour = 0; hour < 24; hour++) {
    const [speedMps, phase] = [trueWindMps(hour * HOUR_US, heightM)[axis], (2 * Math.PI * hour * 3600) / periodS];
    [cos, sin] = [cos + (speedMps * Math.cos(phase)) / 12, sin + (speedMps * Math.sin(phase)) / 12];
  }
  return { amplitudeMps: Math.hypot(cos, sin), peakHour: (Math.atan2(sin, cos) * periodS) / 3600 / (2 * Math.PI) };
}

function score(errors, echoes, centre) {
  for (const wind of solveWinds(echoes, { centre }).filter(({ heightM }) => Math.abs(heightM - 90_000) < 6000)) {
    const truth = trueGradients(parseTime(wind.time), wind.heightM);
    for (const name of ['duDx', 'duDy', 'dvDx', 'dvDy'].filter((name) => `${name}PerS` in wind)) {
      const error = wind[`${name}PerS`] - truth[`${name}PerS`];
      errors['derivatives, m/s/km'].push([1000 * error, 1000 * wind[`${name}ErrorPerS`]]);
    }
  }
  // The simulated wind has no tide of 8 hours.
  for (const tide of solveTides(echoes).filter(
    (each) => Math.abs(each.heightM - 90_000) < 8000 && each.periodS > 30_000,
  )) {
    for (const [axis, side] of ['east', 'north'].entries()) {
      const { amplitudeMps, peakHour } = trueTide(tide.heightM, tide.periodS, axis);
      const [lateHours, periodHours] = [tide[`${side}PeakHourUtc`] - peakHour, tide.periodS / 3600];
      errors['amplitudes, m/s'].push([tide[`${side}AmplitudeMps`] - amplitudeMps, tide[`${side}AmplitudeErrorMps`]]);
      errors['peaks, h'].push([
        lateHours - periodHours * Math.round(lateHours / periodHours),
        tide[`${side}PeakErrorHours`],
      ]);
    }
  }
}

console.log(`${seeds} seeds of four days, with ${USUAL_DAYS.echoesPerDay} echoes a link and day`);
for (const [name, { radars, keep = () => true, windOf = () => trueWindMps }] of Object.entries(CASES)) {
  const errors = { 'derivatives, m/s/km': [], 'amplitudes, m/s': [], 'peaks, h': [] };
  for (let seed = 1; seed <= seeds; seed++) {
    const echoes = [...simulateDays(radars, { seed, days: 4, windMps: windOf(seed) })].filter(keep);
    score(errors, echoes, centreOf(radars));
  }
  console.log(name);
  for (const [label, pairs] of Object.entries(errors)) {
    const rms = (part) =>
      Math.sqrt(pairs.reduce((sum, pair) => sum + pair[part] ** 2, 0) / pairs.length).toPrecision(2);
    const within = Math.round(
      (100 * pairs.filter(([error, stated]) => Math.abs(error) < stated).length) / pairs.length,
    );
    console.log(`  ${label.padEnd(20)} rms ${rms(0)}, stated ${rms(1)}, ${within} % within one stated error`);
  }
}
