import type { StampFault } from '../../ingest/order/stamp-check.js';
import type { LinkStatus } from '../../radar/station-status.js';
import type { Link } from '../../radar/station.js';
import { error, warning, type Finding } from './findings.js';
import type { LatestFault, LinkObservations, LinkSource, Observations } from './observations.js';
import { span } from './words.js';

/** A sender that is turned away tries again sooner than this. */
const LASTING_S = 30;
/** A smaller share of bad frames is a mishap, which shows among the lost pulses if it matters. */
const BAD_FRAME_SHARE = 0.01;
const CHECKSUM_ADVICE =
  'Check that the sender names its sample type rightly, and takes the CRC-32 of header and samples.';
const TIME_UNITS = [
  { name: 'microseconds', perNs: 1e3 },
  { name: 'milliseconds', perNs: 1e6 },
];

/** `hasCause` says that another problem tells why nothing comes. */
function silenceProblem(
  { link, state, silentS = 0 }: LinkStatus,
  source: LinkSource | undefined,
  hasCause: boolean,
): Finding {
  const [code, fact] =
    state === 'waiting'
      ? ['no_pulses_yet', `Link ${link.id} has had no pulses yet.`]
      : ['pulses_stopped', `Link ${link.id} has had no pulses for ${Math.round(silentS)} s.`];
  if (hasCause) return error(code, fact);
  const check = state === 'quiet' && source?.kind !== 'folder' && 'Check the receiver and its network.';
  return error(code, [fact, check, source && whereFrom(source)].filter(Boolean).join(' '));
}

function whereFrom(source: LinkSource): string {
  if (source.kind === 'folder') return `Check that the recorder writes to ${source.path}.`;
  if (source.kind === 'rawIq') return `It takes headerless samples over TCP at ${source.address}.`;
  const { tcp, udp } = source;
  if (tcp && udp) return `It takes frames over TCP at ${tcp} and over UDP at ${udp}.`;
  return tcp
    ? `It takes frames over TCP at ${tcp}, and none over UDP unless ingest.udp is set.`
    : `It takes frames over UDP at ${udp}, and none over TCP unless ingest.tcp is set.`;
}

function stampProblem({ id, prfHz }: Link, fault: StampFault): Finding {
  const problem = (code: string, fact: string, advice: string): Finding =>
    error(code, `Link ${id}: ${fact}, so its pulses are not used. ${advice}`);
  const countPulses = 'The sender must count pulses, one by one, and give all frames of a pulse the same counter.';
  if (fault.kind === 'counter_still') return problem('wrong_counter', 'the counter stands still', countPulses);
  if (fault.kind === 'counter_stride') {
    return problem('wrong_counter', `the counter rises by ${fault.stride} with each pulse`, countPulses);
  }
  const stampPulses = 'The sender must stamp each pulse in nanoseconds since 1970.';
  if (fault.kind === 'time_still') {
    return problem('wrong_time_stamps', 'the time stamps stand still, or are in seconds', stampPulses);
  }
  const unit = TIME_UNITS.find(({ perNs }) => Math.abs(Math.log(fault.rateHz / prfHz / perNs)) < Math.LN2);
  if (unit) return problem('wrong_time_stamps', `the time stamps seem to be in ${unit.name}`, stampPulses);
  const rateHz = Number(fault.rateHz.toPrecision(fault.digits));
  return problem(
    'wrong_pulse_rate',
    `pulses come at ${rateHz} Hz by their time stamps, but ${prfHz} Hz is configured`,
    `If the receiver is right, write prfHz: ${rateHz} in link ${id}.`,
  );
}

/** Why what comes for a link makes no pulses. */
function* unusableInput({ link }: LinkStatus, { input, source }: LinkObservations): Iterable<Finding> {
  const { hint, hintFault, stampFault } = input;
  if (stampFault) yield stampProblem(link, stampFault);
  if (!hint) return;
  const fact = `Link ${link.id}: ${hint.replace(/\.$/, '')}.`;
  if (source.kind === 'folder') yield error('folder_unusable', `${fact} Check the link's entry in ingest.folders.`);
  else if (hintFault === 'corrupt')
    yield error('corrupt_frames', `${fact}${hint.endsWith('checksum is wrong') ? ` ${CHECKSUM_ADVICE}` : ''}`);
  else yield error('wrong_shape', `${fact} Make receiver.antennas and the link's gates agree with the sender.`);
}

/** What else comes for a link whose pulses flow. */
function* strayInput({ link }: LinkStatus, { input, recent }: LinkObservations): Iterable<Finding> {
  for (const [fault, code] of [
    ['misshapen', 'wrong_shape'],
    ['corrupt', 'corrupt_frames'],
  ] as const) {
    if (recent[fault] <= Math.max(1, BAD_FRAME_SHARE * recent.received)) continue;
    const latest = input.lastDetails?.[fault];
    yield warning(code, `Link ${link.id} dropped ${recent[fault]} frames in the last minute: ${latest}.`);
  }
}

/** Whether a link gets pulses, and if not, why. `refusals` are the station's, which may be the cause. */
export function* inputProblems(
  status: LinkStatus,
  seen: LinkObservations | undefined,
  refusals: LatestFault[],
): Iterable<Finding> {
  const { link, state, lagS } = status;
  if (seen?.input.secondSender) {
    const { followed, other } = seen.input.secondSender;
    yield warning(
      'second_sender',
      `Link ${link.id} has two senders. It follows ${followed}, and drops the frames of ${other}. ` +
        'Stop one of them, or give it a link of its own.',
    );
  }
  if (state === 'stalled') {
    yield error('stalled', `Link ${link.id}: processing has stalled for ${Math.round(lagS)} s. Read the daemon's log.`);
  } else if (state === 'flowing') {
    if (seen?.input.stampFault) yield stampProblem(link, seen.input.stampFault);
    if (seen) yield* strayInput(status, seen);
  } else {
    const causes = seen ? [...unusableInput(status, seen)] : [];
    const isRefused = refusals.some((refusal) => refusal.ageS < LASTING_S && mayStarve(refusal, status, seen));
    yield* causes;
    yield silenceProblem(status, seen?.source, causes.length > 0 || isRefused);
  }
}

/** Whether a refusal came since the link's last pulse, of something that could have been its input. */
function mayStarve({ fault, ageS }: LatestFault, { state, silentS }: LinkStatus, seen?: LinkObservations): boolean {
  const isStarved = state === 'waiting' || (state === 'quiet' && ageS < (silentS ?? 0));
  const kind = seen?.source.kind;
  if (fault === 'not_allowed' || fault === 'too_many_connections') return isStarved && kind !== 'folder';
  return isStarved && kind === 'frames' && (fault === 'unknown_link' || fault === 'junk');
}

function describe({ fault, sender, link, detail }: LatestFault, seen: Observations): [code: string, message: string] {
  switch (fault) {
    case 'not_allowed':
      return [
        'sender_not_allowed',
        `${sender} was refused as a sender. If it is the receiver, add it to ingest.allow.`,
      ];
    case 'too_many_connections':
      return [
        'too_many_connections',
        `A connection from ${sender} was refused. Have the sender close its old ones, or raise ingest.maxConnections.`,
      ];
    case 'unknown_link': {
      const fact = `Frames from ${sender} have the link id ${link}`;
      const kind = seen.links[link!]?.source.kind;
      const key = kind === 'folder' ? 'ingest.folders' : 'ingest.rawIq';
      if (kind) return ['unknown_link', `${fact}, which has its input in ${key}. Take that entry out to use them.`];
      const known = Object.keys(seen.links).join(', ');
      return [
        'unknown_link',
        `${fact}, but the configuration has only ${known}. Change the id in links, or the sender's.`,
      ];
    }
    case 'junk':
      return ['corrupt_frames', `Bytes were skipped: ${detail}.`];
    case 'socket_error':
      return ['socket_error', `A listening socket reported an error: ${detail}.`];
    case 'bad_file':
      return ['bad_file', `Link ${link}: a recording was passed over: ${detail?.replace(/\.$/, '')}.`];
    case 'processing_error':
      return ['processing_error', `Link ${link}: processing failed and started afresh. The log has what to report.`];
  }
}

/**
 * The station's faults that belong to no link's stream. What was turned away is an error only while a link has no
 * pulses, so stray packets cannot make a working station unready.
 */
export function* stationFaultProblems(links: LinkStatus[], seen: Observations): Iterable<Finding> {
  for (const latest of seen.faults) {
    const [code, message] = describe(latest, seen);
    const isLasting = latest.ageS < LASTING_S;
    if (links.some((status) => mayStarve(latest, status, seen.links[status.link.id]))) {
      yield error(code, isLasting ? message : `${message} That last happened ${span(latest.ageS)} ago.`);
    } else if (isLasting && !(latest.fault === 'bad_file' && seen.links[latest.link!]?.input.hint === latest.detail)) {
      yield warning(code, message);
    }
  }
  if (seen.unwritableDayFolder) {
    yield warning(
      'day_files_failing',
      `Day files cannot be written to ${seen.unwritableDayFolder}. Check dayFiles.dir; the log gives the cause.`,
    );
  }
}
