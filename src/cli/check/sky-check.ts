// Whether the meteors' phases and heights make sense, and which one mistake explains it if they do not.
import { setImmediate } from 'node:timers/promises';
import { MIN_ECHOES } from '../../calibration/array-calibration.js';
import { Calibrator, type Calibration } from '../../calibration/calibration.js';
import { SkyScorer, type Score } from '../../calibration/sky-score.js';
import type { Echo } from '../../radar/echo.js';
import { hasDrifted } from '../../radar/station-status.js';
import type { Radar } from '../../radar/station.js';
import { Progress } from '../progress.js';
import {
  calibrated,
  misplacedAntennas,
  swappedPairs,
  wrongOffsets,
  wrongUnits,
  type Suspect,
} from './array-suspects.js';
import { withLink, type Correction, type Finding } from './finding.js';
import { wrongDelay, wrongIntegrations, wrongScale, wrongTransmitter } from './range-suspects.js';
import type { Survey } from './survey.js';

/** With fewer meteors, a wrong array fits too many of them by chance. */
const LEAST_METEORS = 8;
/** The middle of the meteor layer lies at one of these heights, depending on the frequency, the season and the hour. */
const LAYERS_M = [86_000, 89_000, 92_000, 95_000];
/** A description explains the meteors if this share of them fits it. A right one fits over nine in ten. */
const FITTING_SHARE = 0.75;
/** The logarithms of the odds by which a mistake has to beat the configuration, and within which two are equally likely. */
const LOG_ODDS = { decisive: 10, decisivePerEcho: 0.3, alike: 3 };
/** A calibration takes a second or so, and is tried with this many swapped pairs at most. */
const MOST_CALIBRATED_PAIRS = 15;

const SYMMETRY_WORDS = 'The meteors fit this just as well:';

async function calibrate(radar: Radar, trails: Echo[], progress: Progress): Promise<Calibration | string> {
  const calibrator = new Calibrator(radar, trails.length);
  for (const echo of trails) calibrator.add(echo);
  const result = progress.run(calibrator.solve());
  // Signals are noticed only between turns of the event loop.
  await setImmediate();
  return 'problem' in result ? result.problem : result;
}

function isOff({
  changesDeg,
  phaseErrorsDeg,
  transmitterChangesDeg = [],
  transmitterPhaseErrorsDeg = [],
}: Calibration): boolean {
  const errorsDeg = [...phaseErrorsDeg, ...transmitterPhaseErrorsDeg];
  return [...changesDeg, ...transmitterChangesDeg].some((changeDeg, at) => hasDrifted(changeDeg, errorsDeg[at]));
}

/** Whether the meteors plainly speak for a configuration, against what a file says of its own radar. */
export function meteorsPrefer(radar: Radar, other: Radar, { trails }: Survey): boolean {
  const scorer = new SkyScorer(radar, trails);
  return scorer.score(radar).logLikelihood > scorer.score(other).logLikelihood + LOG_ODDS.decisive;
}

/** Returns the one correction that explains the meteors best, or else what there is to say of them as they are. */
export async function checkSky(radar: Radar, { trails, signal }: Survey): Promise<Correction | Finding[]> {
  const scorer = new SkyScorer(radar, trails);
  const { echoes } = scorer;
  if (echoes < LEAST_METEORS) {
    const text = `Too few meteors to tell: ${echoes} have clear phases in three antennas, and it takes ${LEAST_METEORS}.`;
    return [
      {
        verdict: 'unknown',
        topic: 'meteors',
        text: `${text} Swapped cables, phase offsets and heights are not checked.`,
      },
    ];
  }
  const progress = new Progress('fitting the meteors, step');
  let steps = 0;
  const likelihood = (tried: Radar): number => {
    progress.update(++steps);
    return scorer.score(tried).logLikelihood;
  };
  const inAnyLayer = (tried: Radar, conjugate = false): Score =>
    LAYERS_M.map((layerM) => scorer.score(tried, { layerM, conjugate })).reduce((a, b) =>
      b.logLikelihood > a.logLikelihood ? b : a,
    );
  const asConfigured = inAnyLayer(radar);
  const calibration = await calibrate(radar, trails, progress);
  const drift = typeof calibration === 'object' && isOff(calibration) ? calibrated(radar, calibration) : undefined;

  const suspects: Suspect[] = [
    ...(drift ? [drift] : []),
    ...swappedPairs(radar, { withOffsets: false }),
    ...swappedPairs(radar, { withOffsets: true }),
    ...misplacedAntennas(radar),
    ...wrongUnits(radar),
    ...wrongIntegrations(radar),
    ...wrongOffsets(radar).slice(0, typeof calibration === 'object' ? 1 : undefined),
    // Where the direct wave is seen, it has shown the timing to be right.
    ...(signal.measuredPulseOffsetS === undefined ? [wrongDelay(radar, likelihood)] : []),
    wrongScale(radar, 'gateSpacingS', likelihood),
    wrongScale(radar, 'frequencyHz', likelihood),
    ...wrongTransmitter(radar, likelihood),
  ];
  const decisive = asConfigured.logLikelihood + Math.max(LOG_ODDS.decisive, LOG_ODDS.decisivePerEcho * echoes);
  const ranked = (among: Suspect[]): (Suspect & { odds: number })[] =>
    among
      .map((suspect) => ({ ...suspect, odds: likelihood(suspect.radar) - suspect.cost }))
      .sort((a, b) => b.odds - a.odds)
      .slice(0, 8)
      .map((suspect) => ({ ...suspect, ...inAnyLayer(suspect.radar) }))
      .map((suspect) => ({ ...suspect, odds: suspect.logLikelihood - suspect.cost }))
      .filter(({ odds, fittingShare }) => odds > decisive && fittingShare >= FITTING_SHARE)
      .sort((a, b) => b.odds - a.odds);
  let found = ranked(suspects);
  const fits = asConfigured.fittingShare >= FITTING_SHARE;
  if (found.length === 0 && !fits && echoes >= MIN_ECHOES)
    found = ranked(await swappedAndUncalibrated(radar, trails, progress));
  progress.finish();

  const mirrored = signal.signFits === true ? undefined : inAnyLayer(radar, true);
  if (
    mirrored &&
    mirrored.fittingShare >= FITTING_SHARE &&
    mirrored.logLikelihood > Math.max(decisive, (found[0]?.odds ?? 0) - LOG_ODDS.alike)
  ) {
    const conjugate = !radar.link.conjugate;
    const text =
      `The meteors' phases fit only when they are reversed, so I and Q are swapped. Write conjugate: ${conjugate}. ` +
      'Phase offsets with the wrong sign would look the same; a longer recording tells the two apart.';
    return { topic: 'sign', text, radar: withLink(radar, { conjugate }) };
  }
  if (found.length > 0) {
    const [best, ...others] = found;
    // Neighbouring steps of one offset are one piece of advice.
    const rival = others.find(
      ({ odds, topic }) => odds > best.odds - LOG_ODDS.alike && (topic !== best.topic || topic !== 'phase offsets'),
    );
    return rival
      ? { ...best, text: `${best.text} ${SYMMETRY_WORDS} ${rival.text.replace(/^The meteors' \w+ show that /, '')}` }
      : best;
  }
  if (drift && fits) return drift;

  const share = `${Math.round(asConfigured.fittingShare * echoes)} of the ${echoes} strongest`;
  const meteors: Finding = fits
    ? {
        verdict: 'right',
        topic: 'meteors',
        text: `${share} are plane waves from the meteor layer, at a median height of ${(asConfigured.medianHeightM / 1000).toFixed(0)} km.`,
      }
    : {
        verdict: asConfigured.fittingShare < 0.5 ? 'wrong' : 'unknown',
        topic: 'meteors',
        text:
          `Only ${share} are plane waves from the meteor layer, and no single mistake explains it. ` +
          (echoes < MIN_ECHOES
            ? `If the array is not calibrated yet, record ${MIN_ECHOES} meteors or more, which give its phase offsets. `
            : '') +
          "Check the antennas' positions, the order of the cables, the timing and the transmitter.",
      };
  return [meteors, offsetsFinding(calibration)];
}

/** A new array may have both faults at once. */
async function swappedAndUncalibrated(radar: Radar, trails: Echo[], progress: Progress): Promise<Suspect[]> {
  const suspects: Suspect[] = [];
  for (const swap of swappedPairs(radar, { withOffsets: false }).slice(0, MOST_CALIBRATED_PAIRS)) {
    const calibration = await calibrate(swap.radar, trails, progress);
    if (typeof calibration === 'string') continue;
    const offsets = calibrated(swap.radar, calibration);
    const text = `${swap.text.replace('Exchange their cables, or else exchange', 'Exchange')} ${offsets.text}`;
    suspects.push({ ...swap, text, cost: swap.cost + offsets.cost, radar: offsets.radar });
  }
  return suspects;
}

function offsetsFinding(calibration: Calibration | string): Finding {
  const topic = 'phase offsets';
  if (typeof calibration === 'string')
    return { verdict: 'unknown', topic, text: `Small errors would not show: ${calibration}` };
  const changesDeg = [...calibration.changesDeg, ...(calibration.transmitterChangesDeg ?? [])];
  const worstDeg = Math.max(...changesDeg.map((changeDeg) => Math.abs(changeDeg ?? 0)));
  return {
    verdict: 'right',
    topic,
    text: `${calibration.echoes} meteors give offsets within ${Math.ceil(worstDeg)}° of the configured ones.`,
  };
}
