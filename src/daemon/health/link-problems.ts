import { signalProblems } from '../../config/signal-problems.js';
import { hasDrifted, noiseOffsetsDb, type LinkStatus } from '../../radar/station-status.js';
import { valuesPerPulse, type Receiver } from '../../radar/station.js';
import { error, warning, type Finding } from './findings.js';
import type { LinkObservations } from './observations.js';
import { percent, span } from './words.js';

/** Losses of this size begin to cost echoes. */
const LOSS_SHARE = 0.01;
/** Processing that keeps up lags by a fraction of a second. A shorter lag than this counts only if it lasts. */
const LAG_S = 5;
const LASTING_LAG_S = 30;
/** All antennas see the same galactic noise, so a channel that is this far from the rest has a fault. */
const NOISE_SPREAD_DB = 6;
/** The galactic noise takes longer than two hours to change this much. */
const NOISE_JUMP_DB = 3;
/** The rate follows the time of day, but changes far less than this from one day to the next. */
const LOW_RATE_SHARE = 0.5;
/** With fewer echoes in an hour, chance alone can halve the count. */
const LEAST_COMPARABLE_ECHOES = 40;
/** A radar that finds a thousand meteors a day has about ten in this time, even at dusk. */
const NO_ECHO_S = 1800;
/** A few spoilt values cost nothing. Floats in the wrong byte order are NaN once in 256. */
const NON_FINITE_SHARE = 1e-3;
/** Sparks overflow fewer pulses than this, and the transmitter's own pulse overflows all that it is heard in. */
const OVERFLOW_SHARE = { least: 0.01, most: 0.9 };

function* keepingUp({ link, recentLossShare, lagS, state }: LinkStatus, seen?: LinkObservations): Iterable<Finding> {
  if (recentLossShare >= LOSS_SHARE) {
    const check = seen?.recent.dropped
      ? 'Processing does not keep up, so see what else is using the computer.'
      : 'Check the receiver and the network from it.';
    yield warning('pulses_lost', `Link ${link.id} lost ${percent(recentLossShare)} of its recent pulses. ${check}`);
  }
  if (state === 'flowing' && (lagS >= LAG_S || (seen?.laggingS ?? 0) >= LASTING_LAG_S)) {
    yield warning('lag', `Link ${link.id}: processing is ${span(lagS)} behind. See what else is using the computer.`);
  }
  if (seen?.recent.shedCandidates) {
    yield warning(
      'candidates_shed',
      `Link ${link.id} has more candidates than it may fit, so echoes are lost. ` +
        'Look for interference, or raise detection.maxCandidatesPerS.',
    );
  }
}

function* receiverFaults(receiver: Receiver, status: LinkStatus, seen?: LinkObservations): Iterable<Finding> {
  const { link, gpsLocked } = status;
  if (gpsLocked === false) {
    yield warning(
      'gps_unlocked',
      `Link ${link.id} has no GPS lock, so times and bistatic ranges may be wrong. Check the GPS antenna.`,
    );
  }
  if (!seen) return;
  if (seen.input.isFrozen) {
    yield error(
      'samples_frozen',
      `Link ${link.id}: every pulse has the same samples. Check that the receiver runs, and that the sender reads it.`,
    );
  }
  const { received, nonFiniteValues } = seen.recent;
  if (nonFiniteValues > NON_FINITE_SHARE * received * valuesPerPulse({ receiver, link })) {
    yield warning(
      'samples_not_finite',
      `Link ${link.id}: many samples are NaN or infinite. Check the sender's sample type and byte order.`,
    );
  }
  const { overflowShare = 0 } = seen.input;
  if (overflowShare >= OVERFLOW_SHARE.least && overflowShare <= OVERFLOW_SHARE.most) {
    yield warning(
      'converter_overflow',
      `Link ${link.id}: the converter overflowed in ${percent(overflowShare)} of the recent pulses. ` +
        'Lower the gain, or find the strong signal.',
    );
  }
}

function* noise({ link, signal }: LinkStatus, seen?: LinkObservations): Iterable<Finding> {
  const size = (db: number): string => `${Math.abs(db).toFixed(0)} dB ${db > 0 ? 'above' : 'below'}`;
  for (const [channel, offsetDb] of noiseOffsetsDb(signal).entries()) {
    if (signal.channelStates[channel] !== 'ok') continue;
    const subject = `Link ${link.id}: the noise of channel ${channel} is`;
    const jumpDb = 10 * Math.log10(signal.noisePower[channel] / (seen?.usualNoisePower?.[channel] ?? NaN));
    if (Math.abs(offsetDb) >= NOISE_SPREAD_DB) {
      const message = `${subject} ${size(offsetDb)} the others'. Check its antenna, cable and preamplifier.`;
      yield warning(offsetDb > 0 ? 'channel_noisy' : 'channel_quiet', message, { channel });
    }
    if (Number.isFinite(jumpDb) && Math.abs(jumpDb) > NOISE_JUMP_DB) {
      const advice = 'If all channels changed, it is interference or the Sun. If one did, check its cable.';
      yield warning('noise_jump', `${subject} ${size(jumpDb)} that of the last hours. ${advice}`, { channel });
    }
  }
}

function* phases({ link, calibration }: LinkStatus, seen?: LinkObservations): Iterable<Finding> {
  if (seen?.phaseMisfit) yield warning('calibration_misfit', `Link ${link.id}: ${seen.phaseMisfit}`);
  const ends = [
    ['channel', 'channel', calibration?.driftDeg, calibration?.errorDeg],
    ['antenna', 'sending antenna', calibration?.transmitterDriftDeg, calibration?.transmitterErrorDeg],
  ] as const;
  for (const [key, name, driftsDeg, errorsDeg] of ends) {
    for (const [index, driftDeg] of (driftsDeg ?? []).entries()) {
      if (!hasDrifted(driftDeg, errorsDeg?.[index] ?? null)) continue;
      const message =
        `Link ${link.id}: the phase of ${name} ${index} is ${Math.abs(driftDeg!).toFixed(0)}° off, ` +
        'which biases positions and winds. Run "specular calibrate".';
      yield warning('calibration_drift', message, { [key]: index });
    }
  }
}

function* countRate({ link }: LinkStatus, { sinceEchoS, hourlyEchoes }: LinkObservations): Iterable<Finding> {
  const { now = 0, yesterday = 0 } = hourlyEchoes ?? {};
  if (sinceEchoS >= NO_ECHO_S) {
    yield warning(
      'no_echoes',
      `Link ${link.id} has accepted no echo in ${span(sinceEchoS)} of pulses. Check the transmitter, ` +
        'and hold the configuration against a snapshot with "specular check --recording".',
    );
  } else if (yesterday >= LEAST_COMPARABLE_ECHOES && now < LOW_RATE_SHARE * yesterday) {
    yield warning(
      'count_rate_low',
      `Link ${link.id} accepted ${now} echoes in the last hour, and ${yesterday} in the same hour yesterday. ` +
        'Check the transmitter, and the reasons for rejection.',
    );
  }
}

/** What is wrong with a link whose pulses come. */
export function* flowProblems(receiver: Receiver, status: LinkStatus, seen?: LinkObservations): Iterable<Finding> {
  yield* signalProblems({ receiver, link: status.link }, status.signal);
  yield* keepingUp(status, seen);
  yield* receiverFaults(receiver, status, seen);
  yield* noise(status, seen);
  yield* phases(status, seen);
  if (seen) yield* countRate(status, seen);
}
