import type { Registry } from 'prom-client';
import type { LinkStatus } from '../../radar/station-status.js';
import { parseTime } from '../../radar/time.js';
import type { StationFacts } from '../health/verdict.js';
import { registerReadings, type Reading } from './readings.js';

type Value = number | boolean | null | undefined;
/** The name after `specular_`, the help text, and the value, which is left out where it is not known. */
type Series<Read> = [name: string, help: string, read: (link: LinkStatus) => Read];

const countOf = (gates: number[] | undefined): Value => (Array.isArray(gates) ? gates.length : undefined);

const BY_LINK: Series<Value>[] = [
  ['pulses_total', 'Whole pulses passed on to detection.', ({ pulses }) => pulses.received],
  ['pulses_missing_total', 'Pulses that never came, or not whole, or not in time.', ({ pulses }) => pulses.missing],
  ['pulses_late_total', 'Pulses that came after a later one.', ({ pulses }) => pulses.late],
  ['frames_repeated_total', 'Frames that had come before.', ({ pulses }) => pulses.repeated],
  [
    'frames_corrupt_total',
    'Frames with a wrong checksum, cut frames and runs of junk.',
    ({ pulses }) => pulses.corrupt,
  ],
  ['frames_misshapen_total', 'Frames whose shape disagrees with the configuration.', ({ pulses }) => pulses.misshapen],
  ['frames_wild_total', 'Frames with a counter or time that nothing bore out.', ({ pulses }) => pulses.wild],
  ['frames_mistimed_total', 'Frames whose stamps disagree with the pulse rate.', ({ pulses }) => pulses.mistimed],
  ['frames_foreign_total', 'Frames of a second sender.', ({ pulses }) => pulses.foreign],
  ['frames_dropped_total', 'Datagrams dropped because processing did not keep up.', ({ pulses }) => pulses.dropped],
  ['receiver_restarts_total', 'Times that the pulse counter started afresh.', ({ pulses }) => pulses.restarts],
  ['clock_steps_total', "Times that the receiver's clock stepped.", ({ pulses }) => pulses.clockSteps],
  ['samples_nonfinite_total', 'NaN and infinite values, taken as zero.', ({ signal }) => signal.nonFiniteValues],
  ['candidates_shed_total', 'Candidates dropped unfitted in a storm.', ({ signal }) => signal.shedCandidates],
  [
    'gates_left_out',
    'Gates that are clipped or blanked in every pulse.',
    ({ signal }) => countOf(signal.background?.gatesLeftOut),
  ],
  [
    'gates_cluttered',
    'Gates with ground, sea, a layer or other lasting clutter.',
    ({ signal }) => countOf(signal.background?.clutteredGates),
  ],
  [
    'samples_blanked_ratio',
    'The share of recent samples blanked as sparks.',
    ({ signal }) => signal.background?.blankedShare,
  ],
  [
    'noise_directional_ratio',
    'The share of the noise power that comes from its strongest direction.',
    ({ signal }) => signal.background?.directionalNoiseShare,
  ],
  [
    'noise_azimuth_degrees',
    'Where directional noise comes from, clockwise from north.',
    ({ signal }) => signal.background?.noiseAzimuthDeg,
  ],
  [
    'noise_zenith_degrees',
    'Where directional noise comes from, from the zenith.',
    ({ signal }) => signal.background?.noiseZenithDeg,
  ],
  ['link_flowing', '1 while pulses come and are processed.', ({ state }) => state === 'flowing'],
  ['gps_locked', '1 if the newest pulse came with GPS lock.', ({ gpsLocked }) => gpsLocked],
  ['clock_offset_seconds', "How far the stamps are ahead of the station's clock.", ({ clockOffsetS }) => clockOffsetS],
  ['measured_prf_hertz', "The pulse rate by the frames' counters and stamps.", ({ measuredPrfHz }) => measuredPrfHz],
  [
    'measured_pulse_offset_seconds',
    'The value that pulseOffsetS should have.',
    ({ signal }) => signal.measuredPulseOffsetS,
  ],
  [
    'measured_frequency_offset_hertz',
    'The value that frequencyOffsetHz should have.',
    ({ signal }) => signal.measuredFrequencyOffsetHz,
  ],
  ['processing_lag_seconds', 'From the arrival of samples to the end of their processing.', ({ lagS }) => lagS],
  [
    'last_pulse_timestamp_seconds',
    "The receiver's stamp on the newest pulse.",
    ({ lastPulseTime }) => (lastPulseTime === undefined ? undefined : parseTime(lastPulseTime) / 1e6),
  ],
];

const BY_CHANNEL: Series<Value[] | undefined>[] = [
  ['noise_power', "Of one decoded pulse, in the receiver's units squared.", ({ signal }) => signal.noisePower],
  [
    'channel_left_out',
    '1 while left out for any reason.',
    ({ signal }) => signal.channelStates.map((is) => is !== 'ok'),
  ],
  ['channel_dead', '1 while left out as dead.', ({ signal }) => signal.channelStates.map((is) => is === 'dead')],
  [
    'channel_saturated',
    '1 while left out as saturated.',
    ({ signal }) => signal.channelStates.map((is) => is === 'saturated'),
  ],
  [
    'calibration_drift_degrees',
    'To be added to the configured phase offset.',
    ({ calibration }) => calibration?.driftDeg,
  ],
  ['calibration_error_degrees', 'The standard error of the drift.', ({ calibration }) => calibration?.errorDeg],
];

const BY_SENDING_ANTENNA: Series<Value[] | undefined>[] = [
  [
    'calibration_transmitter_drift_degrees',
    "To be added to the sending antenna's configured phase offset.",
    ({ calibration }) => calibration?.transmitterDriftDeg,
  ],
  [
    'calibration_transmitter_error_degrees',
    "The standard error of the sending antenna's drift.",
    ({ calibration }) => calibration?.transmitterErrorDeg,
  ],
];

/** Registers what the stations' status says of their links. A hub tells its stations apart by a `station` label. */
export function registerLinkMetrics(
  registry: Registry,
  stations: () => StationFacts[],
  { byStation = false } = {},
): void {
  const reading = ([name, help, read]: Series<Value | Value[]>, indexLabel?: string): Reading<StationFacts[]> => [
    name,
    help,
    (all) =>
      all.flatMap(({ receiver, links }) =>
        links.flatMap((status) =>
          [read(status)].flat().flatMap((value, index): [Record<string, string | number>, number][] => {
            const labels = {
              ...(byStation && { station: receiver.name }),
              link: status.link.id,
              ...(indexLabel && { [indexLabel]: index }),
            };
            return Number.isFinite(Number(value ?? NaN)) ? [[labels, Number(value)]] : [];
          }),
        ),
      ),
    [...(byStation ? ['station'] : []), 'link', ...(indexLabel ? [indexLabel] : [])],
  ];
  registerReadings(registry, stations, [
    ...BY_LINK.map((series) => reading(series)),
    ...BY_CHANNEL.map((series) => reading(series, 'channel')),
    ...BY_SENDING_ANTENNA.map((series) => reading(series, 'antenna')),
  ]);
}
