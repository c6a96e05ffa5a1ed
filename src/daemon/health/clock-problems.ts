import type { LinkStatus } from '../../radar/station-status.js';
import { parseTime } from '../../radar/time.js';
import { error, warning, type Finding } from './findings.js';
import type { LinkObservations, LinkSource } from './observations.js';
import { span } from './words.js';

/** More than a sender's buffers delay a pulse, and less than GPS time is ahead of UTC. */
const OFFSET_S = 10;
/** A recorder's files may be many minutes long, and are read from their start. */
const FOLDER_DELAY_S = 1500;
/** GPS time has had no leap seconds since 1980, and atomic time none since 1958. */
const TIME_SCALES = [
  { name: 'GPS time', aheadS: 18 },
  { name: 'atomic time (TAI)', aheadS: 37 },
];
/** Every time zone is a whole number of quarters of an hour from UTC, and at most 14 hours. */
const ZONES = { stepS: 900, mostS: 14 * 3600, toleranceS: 60 };
/** Stamps that are older than this are taken for a replay, until they have come for longer than most replays last. */
const REPLAY = { ageS: 86_400, lastsS: 300 };
/** No meteor radar was digital before 1980, so an earlier stamp counts from the receiver's start. */
const EARLIEST_US = Date.UTC(1980, 0, 1) * 1000;
/** In the last minute. One step is a leap second or a correction, and one restart is a restart. */
const MANY_STEPS = 3;
const MANY_RESTARTS = 10;

const RAW_IQ_ADVICE =
  'Headerless samples are timed by counting them. Check prfHz, the number of antennas, ' +
  'and sampleType and samplesPerPulse in ingest.rawIq; then connect the sender again.';

function likelyCause(aheadS: number, source: LinkSource): string {
  if (source.kind === 'rawIq') return RAW_IQ_ADVICE;
  const scale = TIME_SCALES.find((scale) => Math.abs(aheadS - scale.aheadS) <= 3);
  if (scale) return `The receiver seems to keep ${scale.name}. Set it to UTC.`;
  const zoneS = Math.round(aheadS / ZONES.stepS) * ZONES.stepS;
  if (zoneS !== 0 && Math.abs(zoneS) <= ZONES.mostS + 1 && Math.abs(aheadS - zoneS) <= ZONES.toleranceS) {
    const minutes = Math.abs(zoneS) / 60;
    const zone = `UTC${zoneS > 0 ? '+' : '-'}${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, '0')}`;
    return `The receiver seems to keep local time (${zone}). Set it to UTC.`;
  }
  return `${aheadS < 0 ? 'Unless this is a replay, set' : 'Set'} both clocks to UTC.`;
}

/** What is wrong with the times of a link whose pulses come. */
export function* clockProblems(status: LinkStatus, seen: LinkObservations): Iterable<Finding> {
  const { link, lastPulseTime = '', clockOffsetS: aheadS = 0 } = status;
  const { source, input, recent, flowingS } = seen;
  const stamps = `Link ${link.id}: the time stamps`;
  const isReplay = aheadS < -REPLAY.ageS && flowingS < REPLAY.lastsS;
  if (input.wrongArrivalRateHz !== undefined) {
    const rates = `about ${Number(input.wrongArrivalRateHz.toPrecision(3))} Hz, but ${link.prfHz} Hz is configured`;
    yield warning('wrong_pulse_rate', `Link ${link.id}: pulses arrive at ${rates}. ${RAW_IQ_ADVICE}`);
  }
  if (parseTime(lastPulseTime) < EARLIEST_US) {
    yield warning('clock_offset', `${stamps} lie in ${lastPulseTime.slice(0, 4)}. Set the receiver's clock to UTC.`);
  } else if (!isReplay && (aheadS > OFFSET_S || -aheadS > (source.kind === 'folder' ? FOLDER_DELAY_S : OFFSET_S))) {
    const offset = `${span(Math.abs(aheadS))} ${aheadS > 0 ? 'ahead of' : 'behind'}`;
    yield warning('clock_offset', `${stamps} are ${offset} this computer's clock. ${likelyCause(aheadS, source)}`);
  }
  if (recent.clockSteps >= MANY_STEPS) {
    const advice = "Check prfHz and the receiver's clock, and that its counter counts lost pulses too.";
    yield warning('clock_stepping', `${stamps} stepped ${recent.clockSteps} times in the last minute. ${advice}`);
  }
  if (recent.restarts >= MANY_RESTARTS) {
    // The detector needs a second of pulses to measure the noise.
    yield (recent.received < recent.restarts * link.prfHz ? error : warning)(
      'receiver_restarting',
      `Link ${link.id}: the pulses started afresh ${recent.restarts} times in the last minute. ` +
        'Check that the sender keeps running, sends one stream, and has a counter that does not wrap around.',
    );
  }
}
