import type { Echo, EchoDetail } from '../../src/client/index.js';
import { facts, h, table, type Child } from '../dom.js';
import { coordinates, fixed, measured, optional } from '../format.js';
import { lamp } from './health.js';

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
      ['Energy over noise', optional(features.energyDb, 1, ' dB')],
      ['Rise time', optional(features.riseTimeS, 0, ' ms', 1e3)],
      ['Duration', optional(features.durationS, 2, ' s')],
      ['Contrast to before', optional(features.contrastBeforeDb, 1, ' dB')],
      ['Contrast to after', optional(features.contrastAfterDb, 1, ' dB')],
      ['Energy left by the model', optional(features.misfitShare, 1, ' %', 100)],
      ['Spectral width', optional(features.spectralWidthHz, 1, ' Hz')],
      ['Diffusion over the usual', optional(features.diffusionRatio, 2)],
      ['Gates with the same signal', optional(features.gateShare, 0, ' %', 100)],
      ['Likeness to a sidelobe', optional(features.sidelobeLikeness, 2)],
      ['Humps', optional(features.humps)],
      ['Worst phase residual', optional(features.phaseResidualDeg, 1, '°')],
      ['Scale of the autocorrelation', optional(features.autocorrelationScale, 2)],
    ]),
  ];
}

export function channelsAndPlaces({ channels = [], alternatives = [] }: Echo): Child[] {
  return [
    channels.length === 0
      ? h('p', { class: 'note' }, 'No amplitudes were measured.')
      : table(
          [
            { title: 'Channel', class: 'text', cell: ({ channel }) => String(channel) },
            { title: 'Amplitude', cell: ({ amplitude }) => fixed(amplitude, amplitude < 1 ? 4 : 1) },
            { title: 'Phase', unit: '°', cell: ({ phaseDeg, phaseErrorDeg }) => measured(phaseDeg, phaseErrorDeg, '') },
          ],
          channels,
        ),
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
