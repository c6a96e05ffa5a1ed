import type { Cut } from '../radar/cut.js';
import type { Alternative } from '../radar/echo.js';
import { toAngles } from '../radar/geometry.js';
import { SPEED_OF_LIGHT_MPS, aliasPathM, gatePathM } from '../radar/station.js';
import { waveformOf } from '../radar/waveform.js';
import { norm } from '../radar/wgs84.js';
import { faultOf } from './acceptance.js';
import { liveChannels } from './channel-series.js';
import { classify, type Evidence, type Verdict } from './classifier.js';
import { decibels, type Findings, type FitContext } from './findings.js';
import { lastingMask, trailMask } from './trail/echo-mask.js';
import { Wavefront } from './direction/wavefront.js';
import { gatheredGain } from './range-fit.js';
import { meteoroidSpeed } from './trail/meteoroid-speed.js';
import { averageDoppler } from './trail/phase-bend.js';
import { Places, diffusionRatio, type Place, type Placement } from './direction/placement.js';
import { positionOf, type Position } from './direction/position.js';
import { peakOf, powerAt, type Estimate } from './series.js';
import { measureFeatures, type TrailFeatures } from './trail/trail-features.js';
import { peakLoss } from './trail/trail-model.js';
import { instantsIn, searchTrail, type Trail } from './trail/trail-search.js';

/** Limit: the other places that an echo lists. */
const ALTERNATIVES = { leastProbability: 0.01, most: 4 };
/** Tuned on simulated skies: noise alone gives a misfit power up to this, which does not widen the errors. */
const USUAL_MISFIT_POWER = 1.5;
/** Tuned on simulated skies: the noise power, and how far the rise overshoots, are known to about this share. */
const PEAK_POWER_ERROR = 0.05;
/** Tuned on simulated skies: a weak echo's errors exceed the likelihood's curvature by this over its energy. */
const NONLINEAR_ENERGY = 15;
/**
 * Tuned on simulated skies: the rise is a chirp. In an echo that decays within a Fresnel unit, an uncertain speed
 * leaves its phase this uncertain over a decay time, beyond what the likelihood's curvature shows. It falls as the
 * decay lengthens.
 */
const CHIRP_ERROR_CYCLES = 0.007;

type TrailEstimates = Required<Pick<Findings, 'peakSample' | 'snr'>> & { dopplerHz: Estimate; decayTimeS: Estimate };

/** What is known of a candidate before it is classified. */
interface Measured {
  trail: Trail;
  features: TrailFeatures;
  estimates: TrailEstimates;
  /** The most probable one for a meteor, and whether that is in the layer beyond doubt. */
  place: Place | undefined;
  sure: boolean;
  planeWaveEnergy: number;
  /** The nearest range alias in the best direction. */
  nearest: Position | undefined;
}

/** Method `matched`: a likelihood fit, the classifier, and the most probable place. */
export function identifyByLikelihood(context: FitContext, cut: Cut): Findings {
  const { link } = context.radar;
  const { continuous } = waveformOf(link);
  const trail = searchTrail(cut, context.geometry, continuous);
  const features = measureFeatures(cut, trail);
  const estimates = estimatesOf(cut, trail, features, continuous);
  const channels = liveChannels(cut);
  const pathErrorM = trail.gate.error * SPEED_OF_LIGHT_MPS * link.gateSpacingS;
  const wavefront = context.sky.resolves(channels)
    ? new Wavefront(context.radar, trail.amplitudes, channels, cut.noiseCovariance)
    : undefined;
  const pathsM = context.geometry.aliasesM(trail.gate.value);
  const places =
    wavefront && new Places(context, wavefront, context.sky.lobes(wavefront, pathsM), { pathsM, pathErrorM });

  const asMeteor = places?.weigh(estimates.decayTimeS);
  const nearest = asMeteor && positionOf(context.geometry, asMeteor.bestLobe, pathsM[0], pathErrorM);
  const place = asMeteor?.places[0];
  const sure = place?.inLayer === true && place.probability >= context.settings.minPlaceProbability;
  const planeWaveEnergy = place ? context.sky.planeWaveEnergy(wavefront!, place.position.lobe) : NaN;
  const verdict = classify(
    evidenceOf(context, cut, { trail, features, estimates, place, sure, planeWaveEnergy, nearest }),
  );
  const underdense = verdict.kind === 'underdense';
  const placement = underdense ? asMeteor : places?.weigh();
  const located = locate(verdict, placement, nearest);
  // What is no diffusing trail has no decay time, need not peak where the model does, and has a spread of shifts.
  const lasting = !underdense && verdict.kind !== 'unknown';
  const { value: dopplerHz, error: dopplerErrorHz } = estimates.dopplerHz;

  return {
    kind: verdict.kind,
    reason: !underdense
      ? verdict.reason
      : cut.wrongCode
        ? 'wrong_code'
        : faultOf(context, estimates, placement, planeWaveEnergy),
    peakSample: lasting ? features.loudestSample : estimates.peakSample,
    snr: estimates.snr,
    dopplerHz: {
      value: dopplerHz,
      error: lasting ? Math.hypot(dopplerErrorHz, features.spectralWidthHz) : dopplerErrorHz,
    },
    decayTimeS: lasting ? undefined : estimates.decayTimeS,
    lobe: located.lobe,
    position: located.position,
    placeProbability: located.placeProbability,
    alternatives: located.alternatives,
    meteoroidSpeedMps:
      underdense && sure && !cut.wrongCode ? meteoroidSpeed(trail, context.geometry, place.position) : undefined,
    gate: trail.gate.value,
    amplitudes: trail.amplitudes,
    beam: trail.beam,
    model: trail.model,
    mask: underdense ? trailMask(cut, trail) : lastingMask(cut, trail, features.lastSample),
    features: {
      energyDb: decibels(features.energy),
      riseTimeS: features.riseTimeS,
      durationS: features.durationS,
      contrastBeforeDb: decibels(features.contrastBefore),
      contrastAfterDb: decibels(features.contrastAfter),
      contrastInRangeDb: cut.seed.contrastInRangeDb,
      misfitShare: features.misfitShare,
      spectralWidthHz: features.spectralWidthHz,
      diffusionRatio:
        underdense && located.position ? diffusionRatio(located.position, estimates.decayTimeS.value) : NaN,
      gateShare: cut.seed.gateShare,
      sidelobeLikeness: cut.seed.sidelobeLikeness,
      humps: trail.humps.length,
      phaseResidualDeg: located.lobe && context.sky.phaseResidualDeg(wavefront!, located.lobe),
    },
  };
}

function estimatesOf(
  cut: Cut,
  { humps, echo, bent, speedDoubt, gate }: Trail,
  features: TrailFeatures,
  continuous: boolean,
): TrailEstimates {
  const [{ onset, decayTime, logDecayError, fresnelRate }] = humps;
  // What the model leaves unexplained disturbs the fit as noise does.
  const widening = Math.sqrt(Math.max(features.misfitPower / USUAL_MISFIT_POWER, 1)) || 1;
  const curving = 1 + NONLINEAR_ENERGY / features.energy;
  const decayTimeS = decayTime / cut.sampleRateHz;
  const chirpError = CHIRP_ERROR_CYCLES / (fresnelRate * decayTime ** 2);
  const peakSample = peakOf(echo);
  const doppler = averageDoppler(bent, Math.max(peakSample - onset, 0), widening ** 2);
  const cycles = doppler.value - Math.round(doppler.value);
  // Undo the gain of the channels and of the pulses that were averaged, and the loss between two gates.
  const halfTurn = Math.PI * cycles || Number.EPSILON;
  const pulseTurn = halfTurn / cut.pulsesPerSample;
  const pulseGain = Math.sin(halfTurn) ** 2 / (continuous ? pulseTurn : Math.sin(pulseTurn)) ** 2 / cut.pulsesPerSample;
  const snr =
    (powerAt(echo, peakSample) * peakLoss(humps[0], instantsIn(cut, continuous))) /
    (liveChannels(cut).length * pulseGain * gatheredGain(cut, gate.value));
  return {
    peakSample,
    // A damped tone's amplitude at its start is known to 1/√E of itself, the decay being unknown too.
    snr: { value: snr, error: snr * Math.hypot((2 * widening) / Math.sqrt(features.energy), PEAK_POWER_ERROR) },
    dopplerHz: {
      value: cycles * cut.sampleRateHz,
      error: Math.hypot(doppler.error * curving, speedDoubt * widening * curving, chirpError) * cut.sampleRateHz,
    },
    decayTimeS: { value: decayTimeS, error: decayTimeS * logDecayError * widening * curving },
  };
}

function evidenceOf(
  { radar: { link }, geometry }: FitContext,
  cut: Cut,
  { trail, features, estimates, place, sure, planeWaveEnergy, nearest }: Measured,
): Evidence {
  const bragg = place?.inLayer ? norm(place.position.braggRadPerM) : geometry.usualBraggRadPerM;
  const aliases = (gatePathM(link, trail.gate.value) - geometry.baselineM) / aliasPathM(link);
  const fromDirectWaveM = (aliases - Math.round(aliases)) * aliasPathM(link);
  return {
    features,
    seed: cut.seed,
    planeWaveEnergy,
    nearestHeightM: nearest?.heightM ?? NaN,
    diffusionRatio: sure ? diffusionRatio(place!.position, estimates.decayTimeS.value) : NaN,
    channels: trail.amplitudes.length / 2,
    dopplerHz: estimates.dopplerHz.value,
    speedMps: (2 * Math.PI * Math.abs(estimates.dopplerHz.value)) / bragg,
    coverage: cut.coverage?.[Math.round(trail.gate.value) - cut.firstGate] ?? 1,
    diffusionM2PerS: 1 / (estimates.decayTimeS.value * bragg ** 2),
    spectralWidthMps: (2 * Math.PI * features.spectralWidthHz) / bragg,
    gatesFromDirectWave: geometry.monostatic ? NaN : fromDirectWaveM / (SPEED_OF_LIGHT_MPS * link.gateSpacingS),
  };
}

/** What did not scatter in the sky has a direction at most. An aircraft is at the nearest alias. */
function locate(
  { kind }: Verdict,
  placement: Placement | undefined,
  nearest: Position | undefined,
): Pick<Findings, 'lobe' | 'position' | 'placeProbability' | 'alternatives'> {
  if (!placement) return {};
  const [first, ...others] = placement.places;
  if (kind === 'aircraft') return { lobe: placement.bestLobe, position: nearest };
  if (!first || kind === 'impulse' || kind === 'carrier' || kind === 'direct_wave') return { lobe: placement.bestLobe };
  const alternatives = others
    .filter(({ probability }) => probability > ALTERNATIVES.leastProbability)
    .slice(0, ALTERNATIVES.most)
    .map(({ probability, position: { lobe, pathM, heightM } }: Place): Alternative => {
      const { azimuthDeg, zenithDeg } = toAngles(lobe.direction);
      return { probability, azimuthDeg, zenithDeg, pathM, heightM };
    });
  return { lobe: first.position.lobe, position: first.position, placeProbability: first.probability, alternatives };
}
