import type { Kind } from '../radar/echo.js';

export type TargetKind = Exclude<Kind, 'sidelobe' | 'unknown'>;

/** A second rise on a trail, as a fragment or a flare makes it. */
export interface SecondHump {
  delayS: number;
  /** Over the first hump's. */
  amplitudeRatio: number;
}

/** A target to place by hand. What is left out is drawn as for any other target of its kind. */
export interface Placement {
  kind: TargetKind;
  /** From the start of the scene: a trail's peak, or the beginning of anything else. */
  timeS: number;
  snrDb?: number;
  azimuthDeg?: number;
  zenithDeg?: number;
  heightM?: number;
  /** Takes the place of `heightM`. */
  pathM?: number;
  dopplerHz?: number;
  decayTimeS?: number;
  /** Of the meteoroid; it sets the rise time. */
  speedMps?: number;
  secondHump?: SecondHump;
  /** Of anything but an underdense trail. */
  durationS?: number;
}

/** The truth about one target. Those that move or spread are described by their middle. */
export interface Target extends Placement {
  /** For one channel and pulse, after decoding, were the target exactly on a gate of a flawless receiver. */
  snrDb: number;
  azimuthDeg: number;
  zenithDeg: number;
  startS: number;
  endS: number;
  /** The shortest and longest path that it takes up. Absent if it is in all gates. */
  pathSpanM?: [number, number];
  braggRadPerM?: number[];
  /** The mean wind at a trail, east, north and up, without the trail's own gust. */
  windMps?: number[];
}

/** How a receiver departs from its description. Each is a standard deviation over the channels, but for the drift. */
export interface Flaws {
  gainShare: number;
  phaseErrorDeg: number;
  noiseDb: number;
  /** The amplitude of each channel's own slow swing in noise power. */
  noiseDriftDb: number;
}

export interface Scene {
  seed: number;
  /** Unix microseconds. */
  startUs: number;
  /** `Infinity` for an endless scene. */
  seconds: number;
  /** Random targets of each kind that fall in the link's gates. */
  perHour: Partial<Record<Exclude<TargetKind, 'direct_wave'>, number>>;
  /** Of random underdense trails. */
  weakestSnrDb: number;
  twoHumpShare: number;
  /** It is heard on a bistatic link only. */
  directWave: boolean;
  targets: Placement[];
  flaws: Flaws;
  /** The size of each channel's DC offset, in standard deviations of the noise. */
  dcOffset: number;
  /** The standard deviation of I and of Q. */
  noiseCounts: number;
  sampleType: 'int16' | 'float32';
}

/** Noise and DC offsets alone. */
export const DEFAULT_SCENE: Readonly<Scene> = {
  seed: 1,
  startUs: Date.UTC(2024, 0, 1, 6) * 1000,
  seconds: Infinity,
  perHour: {},
  weakestSnrDb: -12,
  twoHumpShare: 0,
  directWave: false,
  targets: [],
  flaws: { gainShare: 0, phaseErrorDeg: 0, noiseDb: 0, noiseDriftDb: 0 },
  dcOffset: 1,
  noiseCounts: 30,
  sampleType: 'int16',
};

/** Several times what a real sky gives, so that short runs have enough of them. */
const METEORS = { underdense: 5000, overdense: 200 };
const CLUTTER = { aircraft: 40, sporadic_e: 40, field_aligned: 40, impulse: 400, carrier: 60 };

export const SCENES = {
  clean: { perHour: METEORS },
  strong: { perHour: { underdense: 3500, overdense: 150 }, weakestSnrDb: 6 },
  cluttered: { perHour: { ...METEORS, ...CLUTTER }, directWave: true },
  imperfect: {
    perHour: { ...METEORS, ...CLUTTER },
    directWave: true,
    twoHumpShare: 0.1,
    flaws: { gainShare: 0.15, phaseErrorDeg: 4, noiseDb: 1.5, noiseDriftDb: 1.5 },
  },
  empty: { perHour: CLUTTER, directWave: true },
  noise: {},
} satisfies Record<string, Partial<Scene>>;
export type SceneName = keyof typeof SCENES;
