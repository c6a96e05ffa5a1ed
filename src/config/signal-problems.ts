import { LinkGeometry } from '../radar/geometry.js';
import type { Problem } from '../radar/problem.js';
import type { ChannelState, SignalStatus } from '../radar/signal-status.js';
import { SPEED_OF_LIGHT_MPS, wavelengthM, type Link, type Radar } from '../radar/station.js';
import { waveformOf } from '../radar/waveform.js';

/** A slip of one sample has to show. An uncoded pulse that clips is measured less well, since it widens. */
const TIMING_TOLERANCE_CHIPS = { usual: 0.6, uncodedOwnPulse: 1.2 };
/** This is a metre a second at 32 MHz, and several times what the lower air does to a direct wave. */
const FREQUENCY_TOLERANCE_HZ = 0.2;
const NONE_ACCEPTED = 'No echo is accepted meanwhile.';
const FIND_OUT = 'Run "specular check --recording" on some minutes of samples to find which.';

type Finding = Omit<Problem, 'link'>;

const error = (code: string, message: string): Finding => ({ code, severity: 'error', message });

/** A number without the noise of binary fractions, and without an exponent. */
export function plainNumber(value: number): string {
  return Number(value.toPrecision(10)).toLocaleString('en-US', { useGrouping: false, maximumFractionDigits: 12 });
}

/** How much later than configured the pulses leave, if that is more than the measurement explains. */
export function timingErrorS(radar: Radar, { measuredPulseOffsetS }: SignalStatus): number | undefined {
  if (measuredPulseOffsetS === undefined) return undefined;
  const { pulseOffsetS = 0, gateSpacingS, samplesPerChip = 1 } = radar.link;
  const widens = waveformOf(radar.link).length === samplesPerChip && new LinkGeometry(radar).monostatic;
  const toleranceS = TIMING_TOLERANCE_CHIPS[widens ? 'uncodedOwnPulse' : 'usual'] * samplesPerChip * gateSpacingS;
  const lateS = measuredPulseOffsetS - pulseOffsetS;
  // A microsecond is 150 m of range, and finer than the measurement unless the gates are very close.
  const digits = gateSpacingS > 5e-6 ? 6 : 7;
  return Math.abs(lateS) > toleranceS ? Number(lateS.toFixed(digits)) : undefined;
}

/** How far every Doppler shift is off, if that matters. */
export function frequencyErrorHz(link: Link, { measuredFrequencyOffsetHz = NaN }: SignalStatus): number | undefined {
  const offHz = measuredFrequencyOffsetHz - (link.frequencyOffsetHz ?? 0);
  return Math.abs(offHz) > FREQUENCY_TOLERANCE_HZ ? offHz : undefined;
}

/**
 * What a link's samples show to be wrong with its cables or its configuration, causes first. What only follows from
 * another problem is left out. `continuous` says that the samples are known to be cut from a continuous stream.
 */
export function signalProblems(radar: Radar, signal: SignalStatus, { continuous = false } = {}): Problem[] {
  const { link } = radar;
  const code = codeProblem(link, signal);
  const settings = code ? [code] : [signProblem(link, signal), timingProblem(radar, signal, continuous)];
  const explained = settings.some(Boolean);
  return [...settings, frequencyProblem(link, signal), ...channelProblems(signal), !explained && skyProblem(signal)]
    .filter((finding) => !!finding)
    .map((finding) => ({ ...finding, message: `Link ${link.id}${finding.message}`, link: link.id }));
}

function codeProblem(link: Link, { betterCodeOffset, codeFits, betterCode }: SignalStatus): Finding | undefined {
  if (betterCode) {
    const { code, samplesPerChip } = betterCode;
    const chips = JSON.stringify(code).replaceAll(',', ', ');
    const seen =
      code.length === 1
        ? 'hold no code, so the receiver has decoded them already or none is sent'
        : JSON.stringify(code) === JSON.stringify(link.code.toReversed().map((chip, _, [first]) => chip * first))
          ? 'hold the configured code backwards'
          : link.code.length === 1
            ? 'are not decoded'
            : 'do not hold the configured code';
    const spacing = samplesPerChip === (link.samplesPerChip ?? 1) ? '' : ` and samplesPerChip: ${samplesPerChip}`;
    return error(
      'wrong_code',
      `: strong echoes show that the samples ${seen}. Write code: ${chips}${spacing}. ${NONE_ACCEPTED}`,
    );
  }
  if (betterCodeOffset !== undefined) {
    const advice = `write codeOffset: ${betterCodeOffset} in link ${link.id}`;
    return error(
      'code_offset',
      `: strong echoes do not fit codeOffset ${link.codeOffset ?? 0}, so ranges are wrong; ${advice}.`,
    );
  }
  if (codeFits !== false) return undefined;
  return error(
    'wrong_code',
    ': a wave repeats in every period, but the configured code does not decode it. Either code or samplesPerChip is ' +
      `wrong, or the frequency is off by more than ${link.prfHz} Hz. ${FIND_OUT}`,
  );
}

function signProblem({ conjugate }: Link, { signFits }: SignalStatus): Finding | undefined {
  if (signFits !== false) return undefined;
  return error(
    'wrong_sign',
    ": the phase of the meteors' rise turns backwards, so I and Q are swapped, and velocities and directions would " +
      `have the wrong sign. Write conjugate: ${!conjugate}. ${NONE_ACCEPTED}`,
  );
}

/** What to write if pulses leave `lateS` later than configured. The key depends on who cuts the samples into pulses. */
export function timingAdvice({ pulseOffsetS = 0, firstGateDelayS }: Link, lateS: number, continuous = false): string {
  const offset = `pulseOffsetS: ${plainNumber(pulseOffsetS + lateS)}`;
  if (continuous) return `Write ${offset}.`;
  return (
    `For a continuous stream, write ${offset}; with Specular's GNU Radio sink, write that too, and give the flowgraph's ` +
    'pulse_offset_s the same value. For other frames, or samples that are already cut into pulses, write ' +
    `firstGateDelayS: ${plainNumber(firstGateDelayS - lateS)} instead.`
  );
}

function timingProblem(radar: Radar, signal: SignalStatus, continuous: boolean): Finding | undefined {
  const lateS = timingErrorS(radar, signal);
  if (lateS === undefined) return undefined;
  const { monostatic } = new LinkGeometry(radar);
  const seen = `${monostatic ? 'the transmitted pulse' : 'the direct wave'} comes ${plainNumber(Math.abs(lateS) * 1e6)} µs`;
  const harm = `every path is ${(Math.abs(lateS * SPEED_OF_LIGHT_MPS) / 1000).toFixed(1)} km too ${lateS > 0 ? 'long' : 'short'}`;
  const advice = timingAdvice(radar.link, lateS, continuous);
  const otherwise = monostatic ? '' : ' A wrong place of the transmitter looks the same.';
  return error('pulse_offset', `: ${seen} ${lateS > 0 ? 'late' : 'early'}, so ${harm}. ${advice}${otherwise}`);
}

function frequencyProblem(link: Link, signal: SignalStatus): Finding | undefined {
  const offHz = frequencyErrorHz(link, signal);
  // Swapping I and Q back reverses the offset too.
  if (offHz === undefined || signal.signFits === false) return undefined;
  return error(
    'frequency_offset',
    `: the transmitter is heard ${Math.abs(offHz).toFixed(2)} Hz too ${offHz > 0 ? 'high' : 'low'}, so every velocity is off by ` +
      `${Math.abs((offHz * wavelengthM(link)) / 2).toFixed(1)} m/s or more. Write frequencyOffsetHz: ` +
      `${signal.measuredFrequencyOffsetHz}, or lock both ends to GPS.`,
  );
}

function* channelProblems({ channelStates, channelSlipSamples, channelTwins }: SignalStatus): Iterable<Finding> {
  if (channelStates.length > 0 && !channelStates.includes('ok')) {
    yield error('no_working_channel', ' has no working channel.');
  }
  for (const [channel, state] of channelStates.entries()) {
    const twin = channelTwins?.[channel] ?? channel;
    if (state === 'ok' || (state === 'duplicate' && twin < channel && channelTwins?.[twin] === channel)) continue;
    const message = `: ${describeChannel(channel, state, channelSlipSamples?.[channel] ?? 0, twin)}`;
    yield { code: `channel_${state}`, severity: 'warning', message, channel };
  }
}

function describeChannel(
  channel: number,
  state: Exclude<ChannelState, 'ok'>,
  slipSamples: number,
  twin: number,
): string {
  const leftOut = (fault: string, advice: string): string => `channel ${channel} ${fault}, and is left out. ${advice}`;
  switch (state) {
    case 'dead':
      return leftOut('is dead', 'Check its cable and its preamplifier.');
    case 'saturated':
      return leftOut('is saturated', 'Its samples are clipped, so lower its gain.');
    case 'slipped': {
      const size = `${Math.abs(slipSamples)} sample${Math.abs(slipSamples) === 1 ? '' : 's'}`;
      const fault = `has slipped: it runs ${size} ${slipSamples < 0 ? 'ahead of' : 'behind'} the others`;
      return leftOut(fault, 'Restart the receiver, so that all its channels begin on one sample.');
    }
    case 'deaf':
      return leftOut("is deaf: it has noise, but none of the others' echoes", 'Check its antenna and its cable.');
    case 'conjugated':
      return leftOut('alone has I and Q swapped', 'Exchange them in that channel.');
    case 'unbalanced':
      return leftOut('lacks I or Q', 'Check both its connections, and that the sender gives complex samples.');
    case 'duplicate':
      return `channel ${channel} and channel ${twin} carry the same signal, and both are left out. Give each its own antenna.`;
  }
}

function skyProblem({ skyMisfit }: SignalStatus): Finding | undefined {
  if (!skyMisfit) return undefined;
  const { of, failing, trails, medianHeightM = NaN } = skyMisfit;
  const ranging = 'the timing, gateSpacingS, frequencyHz or the transmitter';
  const many = `: ${failing} of the last ${trails} strong meteors fit no`;
  if (of === 'layer') {
    const seen = `the meteors' median height is ${(medianHeightM / 1000).toFixed(0)} km, where about 90 km is usual`;
    return error('meteor_heights', `: ${seen}. Something is wrong with ${ranging}. ${FIND_OUT}`);
  }
  const array = "Cables are swapped, or an antenna's position or phaseOffsetDeg is wrong";
  return of === 'phases'
    ? error('meteor_phases', `${many} plane wave from the meteor layer. ${array}. ${NONE_ACCEPTED} ${FIND_OUT}`)
    : error(
        'meteor_heights',
        `${many} height in the meteor layer. ${array}, or else ${ranging}. ${NONE_ACCEPTED} ${FIND_OUT}`,
      );
}
