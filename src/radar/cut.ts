import type { Echo } from './echo.js';
import type { Method } from './settings.js';

/** Where the detector saw a candidate: the starting point of its fit. */
export interface CutSeed {
  /** Counted from the start of the cut. */
  sample: number;
  /** A gate of the link, perhaps fractional. */
  gate: number;
  dopplerHz?: number;
  decayTimeS?: number;
  /** What the detector saw in gates outside the cut; see `EchoFeatures`. */
  gateShare?: number;
  contrastInRangeDb?: number;
  sidelobeLikeness?: number;
}

/**
 * The voltages around one candidate: all that is needed, with the radar's description, to identify it.
 * Apart from `voltages` and `weights` it is plain JSON.
 */
export interface Cut {
  /** The id of its echo. */
  id: string;
  method: Method;
  /** The time of the first sample, in Unix microseconds. */
  startUs: number;
  sampleRateHz: number;
  /** Each sample is the mean of this many pulses. */
  pulsesPerSample: number;
  /** Where the gates fill the pulse period, the cut's gates may run past either end of it. */
  firstGate: number;
  gates: number;
  /** One for each pair of a sending and a listening antenna, numbered `sender × listeners + listener`. */
  channels: number;
  samples: number;
  /** [gate][sample][channel][I, Q]: decoded, less the DC and frequency offsets, and with any conjugation undone. */
  voltages: Float32Array;
  /** For each sample, the usual noise power over its own: 1 as a rule, less under an impulse, 0 in a gap. */
  weights: Float32Array;
  /** For each channel, the noise power of one sample; 0 if the channel was out of use. */
  noisePower: number[];
  /** Of the noise in neighbouring gates; 0 if absent. */
  gateCorrelation?: number;
  /** What decoding makes of one gate at 0, 1, ... gates from it. If absent, `gateCorrelation` stands in for it. */
  mainLobe?: number[];
  /** The standard deviation of the receiver's filter, in gates, if it is wider than one matched to a chip. */
  filterGates?: number;
  /**
   * The covariance of the background at the candidate's range and Doppler shift, over the noise power: the lower
   * triangle of [channel][channel][re, im], for the channels in use. If absent, they are independent.
   */
  noiseCovariance?: number[];
  /** For each of its gates, the share of the code that the receiver heard. Absent if that is all of it. */
  coverage?: number[];
  /** If slow clutter was filtered out at the seed's gate: the edge of the stop band, and the share of the code affected. */
  highPass?: { stopHz: number; share: number };
  /** Strong echoes showed at the time that the code was wrong, or that its cycle was decoded out of step. */
  wrongCode?: boolean;
  /** Strong echoes showed at the time that `conjugate` was wrong. */
  wrongSign?: boolean;
  seed: CutSeed;
  gpsLocked?: boolean;
  overflow?: boolean;
}

/** An echo, and the cut that it was identified from. Interference that fills all gates has no cut. */
export interface Detection {
  echo: Echo;
  cut?: Cut;
}

/** What lies behind an echo's estimates, for plotting. It is plain JSON. */
export interface Explanation {
  /** The channels and gates combined into one series, in units of its noise, and the fitted model. */
  series: {
    /** Relative to the echo's time. */
    timeS: number[];
    amplitude: number[];
    phaseDeg: number[];
    /** Null where the model does not apply. */
    modelAmplitude: (number | null)[];
    modelPhaseDeg: (number | null)[];
  };
  /** Absent if the antennas cannot give a direction. */
  sky?: {
    /** Points along each side of the square of direction cosines from -1 to 1. */
    size: number;
    /** [north][east], 0 at the best direction and null below the horizon. */
    logLikelihood: (number | null)[];
  };
}
