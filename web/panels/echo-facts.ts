import type { Echo, EchoDetail } from '../../src/client/index.js';
import type { ChannelAmplitude, EchoFeatures } from '../../src/radar/echo.js';
import type { Radar } from '../../src/radar/station.js';
import { facts, h, table, type Child } from '../dom.js';
import { coordinates, fixed, measured, optional } from '../format.js';
import { listenerName } from './antennas.js';
import { lamp } from './health.js';

const FEATURES: Record<keyof EchoFeatures, [name: string, decimals?: number, unit?: string, scale?: number]> = {
  energyDb: ['Energy over noise', 1, ' dB'],
  riseTimeS: ['Rise time', 0, ' ms', 1e3],
  durationS: ['Duration', 2, ' s'],
  contrastBeforeDb: ['Contrast to before', 1, ' dB'],
  contrastAfterDb: ['Contrast to after', 1, ' dB'],
  contrastInRangeDb: ['Contrast to the gates beside', 1, ' dB'],
  misfitShare: ['Energy left by the model', 1, ' %', 100],
  spectralWidthHz: ['Spectral width', 1, ' Hz'],
  diffusionRatio: ['Diffusion over the usual', 2],
  gateShare: ['Gates with the same signal', 0, ' %', 100],
  sidelobeLikeness: ['Likeness to a sidelobe', 2],
  humps: ['Humps'],
  phaseResidualDeg: ['Worst phase residual', 1, '°'],
  autocorrelationScale: ['Scale of the autocorrelation', 2],
};

export function estimates(echo: Echo): Child[] {
  return [
    facts([
      ['Height', measured(echo.heightM, echo.heightErrorM, ' km', 1e-3)],
      ['Path', measured(echo.pathM, echo.pathErrorM, ' km', 1e-3)],
      ['Azimuth', measured(echo.azimuthDeg, echo.azimuthErrorDeg, '°')],
      ['Zenith angle', measured(echo.zenithDeg, echo.zenithErrorDeg, '°')],
      ['Above', coordinates(echo)],
      ['Doppler shift', measured(echo.dopplerHz, echo.dopplerErrorHz, ' Hz')],
      ['Radial velocity, away', measured(echo.radialVelocityMps, echo.radialVelocityErrorMps, ' m/s')],
      ['Decay time', measured(echo.decayTimeS, echo.decayTimeErrorS, ' ms', 1e3)],
      ['Diffusion', measured(echo.diffusionM2PerS, echo.diffusionErrorM2PerS, ' m²/s')],
      ['Speed of the meteoroid', measured(echo.meteoroidSpeedMps, echo.meteoroidSpeedErrorMps, ' km/s', 1e-3)],
      ['SNR at the peak', measured(echo.snrDb, echo.snrErrorDb, ' dB')],
      ['Gate', optional(echo.gate, 2)],
    ]),
  ];
}

/** What the verdict rests on. A measurement that the station sets a limit for stands beside it. */
export function evidence({ echo, provenance }: EchoDetail): Child[] {
  const { features = {}, heightM, placeProbability, radialVelocityErrorMps } = echo;
  const limited = (text: string | undefined, limit: string, holds: boolean): Child =>
    text && h('span', { class: 'judged' }, h('small', {}, limit), text, lamp(holds ? 'ok' : 'bad'));
  const settings = provenance?.settings;
  const matched = settings?.method === 'matched' ? settings : undefined;
  const [height, probability] = [optional(heightM, 1, ' km', 1e-3), optional(placeProbability, 1, ' %', 100)];
  const velocityError = optional(radialVelocityErrorMps, 2, ' m/s');
  const layer = settings && `${fixed(settings.minHeightM / 1000)} to ${fixed(settings.maxHeightM / 1000)}`;
  return [
    facts([
      [
        'Height',
        settings && limited(height, layer!, heightM! >= settings.minHeightM && heightM! <= settings.maxHeightM),
      ],
      [
        'Probability of the place',
        matched
          ? limited(
              probability,
              `at least ${fixed(100 * matched.minPlaceProbability)}`,
              placeProbability! >= matched.minPlaceProbability,
            )
          : probability,
      ],
      [
        'Velocity error',
        matched &&
          limited(
            velocityError,
            `at most ${fixed(matched.maxVelocityErrorMps, 1)}`,
            radialVelocityErrorMps! <= matched.maxVelocityErrorMps,
          ),
      ],
      ...Object.entries(FEATURES).map(([feature, [name, ...format]]): [string, Child] => [
        name,
        optional(features[feature as keyof EchoFeatures], ...format),
      ]),
    ]),
  ];
}

function amplitudeText({ amplitude }: ChannelAmplitude): string {
  return fixed(amplitude, amplitude < 1 ? 4 : 1);
}

/** A row for each sending antenna and a column for each listening one. A pair that was out of use is a dash. */
function pairTable(channels: ChannelAmplitude[], { receiver, link }: Radar): HTMLElement {
  const cell = (sender: number, listener: number): Child => {
    const pair = channels.find(({ channel }) => channel === sender * receiver.antennas.length + listener);
    if (!pair) return undefined;
    const title = `Channel ${pair.channel}: ${measured(pair.phaseDeg, pair.phaseErrorDeg, '°')}`;
    return h('span', { class: 'pair', title }, `${fixed(pair.phaseDeg)}°`, h('small', {}, amplitudeText(pair)));
  };
  return table<number>(
    [
      { title: 'Sender', class: 'text', cell: String },
      ...receiver.antennas.map((_, listener) => ({
        title: listenerName(receiver, listener),
        cell: (sender: number) => cell(sender, listener),
      })),
    ],
    [...link.transmitter!.antennas!.keys()],
  );
}

function channelTables(channels: ChannelAmplitude[], radar: Radar | undefined): Child[] {
  if (channels.length === 0) return [h('p', { class: 'note' }, 'No amplitudes were measured.')];
  if (radar && (radar.link.transmitter?.antennas?.length ?? 1) > 1) {
    return [h('p', { class: 'note' }, 'Phase and amplitude of each sender, by channel'), pairTable(channels, radar)];
  }
  return [
    table(
      [
        {
          title: 'Channel',
          class: 'text',
          cell: ({ channel }) => (radar ? listenerName(radar.receiver, channel) : String(channel)),
        },
        { title: 'Amplitude', cell: amplitudeText },
        { title: 'Phase', unit: '°', cell: ({ phaseDeg, phaseErrorDeg }) => measured(phaseDeg, phaseErrorDeg, '') },
      ],
      channels,
    ),
  ];
}

export function channelsAndPlaces({ channels = [], alternatives = [] }: Echo, radar: Radar | undefined): Child[] {
  return [
    ...channelTables(channels, radar),
    alternatives.length > 0 && h('h3', {}, 'Other places that fit'),
    alternatives.length > 0 &&
      table(
        [
          { title: 'Probability', class: 'text', cell: ({ probability }) => `${fixed(100 * probability, 1)} %` },
          { title: 'Azimuth', unit: '°', cell: ({ azimuthDeg }) => fixed(azimuthDeg, 1) },
          { title: 'Zenith', unit: '°', cell: ({ zenithDeg }) => fixed(zenithDeg, 1) },
          { title: 'Height', unit: 'km', cell: ({ heightM }) => fixed(heightM / 1000, 1) },
        ],
        alternatives,
      ),
  ];
}
