import type { Method } from './settings.js';

/** What scattered, or what interfered. */
export const KINDS = [
  'underdense',
  'overdense',
  'aircraft',
  'sporadic_e',
  'field_aligned',
  'impulse',
  'carrier',
  'direct_wave',
  'sidelobe',
  'unknown',
] as const;
export type Kind = (typeof KINDS)[number];

/** Why a candidate was not accepted, with the words that people are shown. */
export const REASONS = {
  not_underdense: 'It is not an underdense meteor trail.',
  weak: 'It cannot be told from noise.',
  truncated: 'Its rise or its decay lies in a gap, or outside the data.',
  slow_rise: 'It rises too slowly for an underdense trail.',
  low_contrast: 'It does not stand out from what its gate held before or after.',
  poor_fit: 'The model of an underdense trail does not fit it, or I and Q are swapped on its link.',
  decay_out_of_range: 'Its decay time is not that of a diffusing trail.',
  imprecise_doppler: 'Its radial velocity is too uncertain.',
  no_interferometer: 'The working antennas cannot give a direction.',
  phase_misfit: 'The phases of the antennas fit no plane wave, in it or in many of the echoes before it.',
  height_out_of_range: 'No range alias puts it, or many of the echoes before it, at meteor heights.',
  wrong_code: 'Strong echoes show that the code or codeOffset is wrong, which moves the range.',
  wrong_sign: 'Strong echoes show that I and Q are swapped, which reverses the Doppler shift.',
  ambiguous: 'More than one direction or range alias fits it.',
  repeat: 'Its file lists the same meteor in a stronger row too.',
} as const;
export type Reason = keyof typeof REASONS;

/** The echo's complex amplitude in one channel, before any phase offset is taken off. */
export interface ChannelAmplitude {
  /** Where several antennas send, `sender × listeners + listener`. */
  channel: number;
  /** At the peak, in the units of the receiver's samples. */
  amplitude: number;
  /** Relative to the first channel in the list. */
  phaseDeg: number;
  /** From noise alone. */
  phaseErrorDeg: number;
}

/** Another direction or range alias that fits the echo. */
export interface Alternative {
  probability: number;
  azimuthDeg: number;
  zenithDeg: number;
  pathM: number;
  heightM: number;
}

/** The measurements on which the class and the verdict rest. */
export interface EchoFeatures {
  /** Energy of the echo over the noise, summed over its life and over the channels. */
  energyDb?: number;
  riseTimeS?: number;
  /** From the onset until the echo is lost in noise. */
  durationS?: number;
  /** Energy of the echo over what the same filter finds before its onset. */
  contrastBeforeDb?: number;
  /** Energy of the echo over what the same filter finds once it should have decayed. */
  contrastAfterDb?: number;
  /** Energy of the echo over what the same filter finds in the gates on one side of it. */
  contrastInRangeDb?: number;
  /** The share of the echo's energy that the fitted model leaves unexplained. */
  misfitShare?: number;
  /** Width of the Doppler spectrum of all that comes from the echo's direction. */
  spectralWidthHz?: number;
  /** The diffusion coefficient over the one that is usual at the echo's height. */
  diffusionRatio?: number;
  /** The share of all gates that held the same signal at the same time. */
  gateShare?: number;
  /** Likeness, from 0 to 1, to a stronger echo at the same time in another gate. */
  sidelobeLikeness?: number;
  /** Rises in the fitted model: 1, or 2 for a trail with a second hump. */
  humps?: number;
  /** The worst antenna pair's departure from the plane wave. */
  phaseResidualDeg?: number;
  /** `thesis`: the scale of the fitted autocorrelation, which is near 1 for a good fit. */
  autocorrelationScale?: number;
}

/** One identified candidate, in the proto3 JSON form of the `Echo` message. What was not measured is absent. */
export interface Echo {
  /** The same samples give the same id. */
  id: string;
  /** The receiver's name. */
  station: string;
  link: number;
  /** Of the peak, RFC 3339. */
  time: string;
  kind: Kind;
  /** Underdense, well fitted and placed without ambiguity. */
  accepted: boolean;
  reason?: Reason;
  /** Absent in echoes that were read from another program's file. */
  method?: Method;
  /** The fractional range gate. */
  gate?: number;
  /** Transmitter to meteor to receiver, with the range alias resolved. */
  pathM?: number;
  pathErrorM?: number;
  heightM?: number;
  heightErrorM?: number;
  latitudeDeg?: number;
  longitudeDeg?: number;
  /** Clockwise from north, as seen from the receiver. */
  azimuthDeg?: number;
  azimuthErrorDeg?: number;
  zenithDeg?: number;
  zenithErrorDeg?: number;
  /** The probability that the reported direction lobe and range alias are the right ones. */
  placeProbability?: number;
  alternatives?: Alternative[];
  /** Positive for an approaching trail. */
  dopplerHz?: number;
  dopplerErrorHz?: number;
  /** Positive away: `-2π dopplerHz / |k|`. */
  radialVelocityMps?: number;
  radialVelocityErrorMps?: number;
  /** The 1/e time of the amplitude. */
  decayTimeS?: number;
  decayTimeErrorS?: number;
  diffusionM2PerS?: number;
  diffusionErrorM2PerS?: number;
  /** At the peak, for one channel and pulse, after decoding. */
  snrDb?: number;
  snrErrorDb?: number;
  /** The meteoroid's speed along its trail, where the rise of the echo gives it. */
  meteoroidSpeedMps?: number;
  meteoroidSpeedErrorMps?: number;
  /** Scattered minus incident wave vector as east, north, up at the meteor: `2π dopplerHz = k·wind`. */
  braggRadPerM?: number[];
  channels?: ChannelAmplitude[];
  features?: EchoFeatures;
  /** False if any of its pulses came without GPS lock; absent if the source does not say. */
  gpsLocked?: boolean;
  /** Present, and true, if the converter overflowed in any of its pulses. */
  overflow?: boolean;
}
