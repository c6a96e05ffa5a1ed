import { normalShare } from '../../dsp/statistics/noise-law.js';
import type { Estimate } from '../series.js';
import type { Bend } from './trail-model.js';

/** Tuned on simulated trails: how often a trail drifts, and how often it swings, before its data are seen. */
const SHARE = { drift: 0.7, swing: 0.4 };
/** Tuned on simulated trails: real bends have other shapes too, so this share of the correction is in doubt. */
const BEND_DOUBT = 0.4;
/** Derived: the probability within one standard error. */
const ONE_ERROR = 0.6827;

/** A fit's Doppler shift at the onset, drift and swing, in that order, with their covariance. */
export interface BentDoppler {
  values: number[];
  covariance: number[][];
  /** The standard deviations of the drift and the swing before the fit. */
  prior: Bend;
}

interface Account extends BentDoppler {
  logOdds: number;
}

/** The same fit if one of its bends is absent. Its odds are Savage and Dickey's ratio of densities at zero. */
function without(account: Account, bend: keyof Bend, misfit: number): Account {
  const { values, covariance, prior } = account;
  const k = bend === 'drift' ? 1 : 2;
  const variance = covariance[k][k];
  const logDensity = -0.5 * (values[k] ** 2 / (variance * misfit) + Math.log(variance / prior[bend] ** 2));
  return {
    prior,
    values: values.map((value, i) => value - (covariance[i][k] * values[k]) / variance),
    covariance: covariance.map((row, i) =>
      row.map((each, j) => each - (covariance[i][k] * covariance[k][j]) / variance),
    ),
    logOdds: account.logOdds + logDensity + Math.log((1 - SHARE[bend]) / SHARE[bend]),
  };
}

/**
 * The Doppler shift at an age, averaged over four accounts of the trail: steady, drifting, swinging, and both. So it
 * follows a bend that the echo shows, and its error holds what the echo is too weak to show. The error spans 68 % of
 * that mixture. `misfit` is the power of what the fit leaves, over the noise.
 */
export function averageDoppler(fit: BentDoppler, age: number, misfit: number): Estimate {
  const both = { prior: fit.prior, values: fit.values, covariance: fit.covariance, logOdds: 0 };
  const swinging = without(both, 'drift', misfit);
  const accounts = [both, swinging, without(both, 'swing', misfit), without(swinging, 'swing', misfit)];
  const best = Math.max(...accounts.map(({ logOdds }) => logOdds));
  const parts = accounts.map(({ values, covariance: c, logOdds }) => ({
    weight: Math.exp(logOdds - best),
    value: values[0] + age * values[1],
    error: Math.sqrt(misfit * (c[0][0] + 2 * age * c[0][1] + age * age * c[1][1])),
  }));
  const total = parts.reduce((sum, { weight }) => sum + weight, 0);
  const value = parts.reduce((sum, part) => sum + part.weight * part.value, 0) / total;
  // Samples that do not fix the fit leave it no covariance.
  if (Number.isNaN(value)) return { value: fit.values[0], error: Infinity };
  let [low, high] = [0, Math.max(...parts.map((part) => Math.abs(part.value - value) + part.error))];
  for (let halving = 0; halving < 10; halving++) {
    const error = (low + high) / 2;
    let within = 0;
    for (const part of parts) {
      within +=
        part.weight *
        (normalShare((value + error - part.value) / part.error) -
          normalShare((value - error - part.value) / part.error));
    }
    if (within < ONE_ERROR * total) low = error;
    else high = error;
  }
  return { value, error: Math.hypot(high, BEND_DOUBT * (value - parts[3].value)) };
}
