import type { Kind } from '../radar/echo.js';

export type TargetKind = Exclude<Kind, 'sidelobe' | 'unknown'>;

/** A second rise on a trail, as a fragment or a flare makes it. */
export interface SecondHump {
  delayS: number;
  /** Over the first hump's. */
  amplitudeRatio: number;
}

/** A second point of reflection, which appears once the wind has bent a trail. */
export interface Glint {
  /** The trail's age when it begins to grow. */
  fromS: number;
  /** Over the trail's own. */
  amplitude: number;
  /** Relative to the trail's own. */
  dopplerHz: number;
}

/** How one underdense trail departs from the ideal. The truth's other fields are those at the ideal trail's peak. */
export interface TrailFlaws {
  /** Of the wind along the ray, along the trail; 0.01 is 10 m/s a kilometre. Doppler shift and direction drift. */
  shearPerS?: number;
  /** It follows from the shear, unless it is given. */
  dopplerDriftHzPerS?: number;
  glint?: Glint;
  /** The young trail's echo is `gain` times as strong and turned by `phaseDeg`. Both relax with `relaxS`. */
  resonance?: { gain: number; phaseDeg: number; relaxS: number };
  /** The meteoroid is in equal pieces, which pass this long after their middle. */
  fragmentDelaysS?: number[];
}

/** A target to place by hand. What is left out is drawn as for any other target of its kind. */
export interface Placement extends TrailFlaws {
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
  /** Of a direct wave from another transmitter: the id of its link, among the radar's `sharedWith`. */
  ofLink?: number;
}

interface Lasting {
  /** When it begins, from the start of the scene. Without it, it has always been there. */
  timeS?: number;
  /** Without it, it stays. */
  durationS?: number;
  /** Over the receiver's noise, in one channel and pulse. For echoes: after decoding, in the strongest gate. */
  snrDb?: number;
}

/** Where it comes from. What is left out is drawn. */
interface Directed extends Lasting {
  azimuthDeg?: number;
  zenithDeg?: number;
}

export interface Surface extends Lasting {
  /** How fast the echo fades as its path grows. */
  fadeDbPerKm?: number;
  /** Taken off `snrDb` for each kilometre between the transmitter and the receiver [0]. */
  baselineDbPerKm?: number;
  widthHz?: number;
}

/** What a site or the sky adds for minutes or hours. Only `kind` is needed; the defaults are in brackets. */
export type Background =
  /**
   * The transmitted pulse, on a monostatic link [75 dB, which clips 16-bit samples]. It rings down with `recoveryS`
   * [5 µs]. If `blanked`, the samples are zero instead, until four such times after the pulse.
   */
  | (Lasting & { kind: 'own_pulse'; blanked?: boolean; recoveryS?: number })
  /** Land all around [40 dB], fading with the path [0.6 dB/km], at rest but for a spectral width [0.03 Hz]. */
  | (Surface & { kind: 'ground' })
  /**
   * Sea [30 dB; 0.3 dB/km] in a sector [120°] about `azimuthDeg`: two Bragg lines, each of a width [0.03 Hz],
   * shifted by a current that flows from there towards the receiver [0.3 m/s].
   */
  | (Surface & { kind: 'sea'; azimuthDeg?: number; sectorDeg?: number; currentMps?: number })
  /** One sparking insulator: bursts [20 dB] at `rateHz` [100], for a `share` of the time [0.04]. List several for more. */
  | (Directed & { kind: 'mains'; rateHz?: number; share?: number })
  /** Steady noise from one direction [0 dB]. */
  | (Directed & { kind: 'radio_source' })
  /** Sporadic E brings in `transmitters` [3] from the horizon, as noise. Each fades; `snrDb` [10] is their mean sum. */
  | (Lasting & { kind: 'distant_noise'; transmitters?: number })
  /** A polar summer layer [10 dB] over the link's middle, at `heightM` [85 km], `depthM` thick [4 km; 3 m/s wide]. */
  | (Lasting & { kind: 'summer_layer'; heightM?: number; depthM?: number; widthMps?: number })
  /** The auroral electrojet [10 dB] at 95 to 110 km, poleward. `velocityMps` is away [within ±400; 60 m/s wide]. */
  | (Directed & { kind: 'electrojet'; velocityMps?: number; widthMps?: number })
  /** Ground seen by way of the aurora, low and poleward: bursts [10 dB; 360 an hour] that rise as sharply as trails. */
  | (Directed & { kind: 'auroral_ground'; pathM?: number; perHour?: number });
export type BackgroundKind = Background['kind'];

/** The truth about one target or background. Those that move or spread are described by their middle. */
export interface Target extends Omit<Placement, 'kind'> {
  kind: TargetKind | BackgroundKind;
  /** Set on a background. */
  lasting?: true;
  /**
   * For one pair of antennas and one pulse, after decoding, were the target exactly on a gate of a flawless receiver.
   * Where antennas differ in polarisation, it is the mean of the polarisations.
   */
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
  /** The antennas of a sending array have it too. */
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
  /** It is heard on a bistatic link only, and so are those of the links that share the samples. */
  directWave: boolean;
  targets: Placement[];
  /** Each has random numbers of its own, so adding one leaves all else as it was. */
  background: Background[];
  /** Of underdense trails: the rms shear (0.01 is 10 m/s a kilometre), and the share that has each other flaw. */
  trailFlaws: { shearPerS?: number; glintShare?: number; resonanceShare?: number; fragmentShare?: number };
  flaws: Flaws;
  /** A Gaussian filter whose impulse response is this many gates wide at half height. Without it, one matched to a chip. */
  filterGates?: number;
  /** Between antennas two wavelengths apart, such as -35. Without it there is none. */
  couplingDb?: number;
  /** The I/Q image of every signal, at the opposite Doppler shift, such as -35. Without it there is none. */
  imageDb?: number;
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
  background: [],
  trailFlaws: {},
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
  /** A coastal site on a summer's day. Directions are fixed, so that it is the same site for every seed. */
  rough: {
    perHour: { ...METEORS, ...CLUTTER },
    directWave: true,
    twoHumpShare: 0.05,
    background: [
      { kind: 'own_pulse' },
      { kind: 'ground', snrDb: 35, baselineDbPerKm: 0.12 },
      { kind: 'sea', snrDb: 25, baselineDbPerKm: 0.12, azimuthDeg: 20 },
      { kind: 'mains', snrDb: 15, share: 0.03, azimuthDeg: 250, zenithDeg: 87 },
      { kind: 'radio_source', snrDb: -4, azimuthDeg: 320, zenithDeg: 35 },
      { kind: 'summer_layer', snrDb: 6 },
    ],
    trailFlaws: { shearPerS: 0.008, glintShare: 0.2, resonanceShare: 0.3, fragmentShare: 0.5 },
    flaws: { gainShare: 0.1, phaseErrorDeg: 2, noiseDb: 1, noiseDriftDb: 0.5 },
    filterGates: 0.9,
    couplingDb: -35,
    imageDb: -40,
  },
  empty: { perHour: CLUTTER, directWave: true },
  noise: {},
} satisfies Record<string, Partial<Scene>>;
export type SceneName = keyof typeof SCENES;
