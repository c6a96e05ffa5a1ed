import { parseRadar } from '../../config/load.js';
import { asWritten } from '../../formats/recordings/written-radar.js';
import { InputError } from '../../radar/errors.js';
import type { DetectionSettings } from '../../radar/settings.js';
import type { SignalStatus } from '../../radar/signal-status.js';
import { gatesFillPeriod, type Radar } from '../../radar/station.js';
import { contradiction, describedIn, type Described } from './description.js';
import { checkDoppler } from './doppler-check.js';
import { withLink, type Correction, type Finding } from './finding.js';
import { openAs, type Opened } from './link-files.js';
import { checkPeriod } from './period.js';
import { checkSeeds } from './seed-search.js';
import { channelFindings, settingCorrection, settingFindings } from './signal-findings.js';
import { checkSky, meteorsPrefer } from './sky-check.js';
import { survey, type Survey } from './survey.js';

/** Limit: the samples are read again after each correction, this often at most. */
const MOST_CORRECTIONS = 7;

/** The running checks find a direct wave in less time than this. */
const DIRECT_WAVE_S = 12;

export interface LinkReport {
  findings: Finding[];
  /** The radar with every correction made. */
  corrected: Radar;
  /** The last pass over the samples, if any could be read. */
  survey?: Survey;
}

interface Job {
  paths: string[];
  settings: DetectionSettings;
  mostS: number;
  described: Described;
}

type Pass = { findings: Finding[]; survey?: Survey };

/**
 * Holds one link against its recordings. The first fault that is found is put right in a copy of the configuration, and
 * the samples are read again with that. So each cause gets one piece of advice, and the advice is known to work.
 */
export async function checkLink(
  configured: Radar,
  paths: string[],
  settings: DetectionSettings,
  mostS: number,
): Promise<LinkReport> {
  const job: Job = { paths, settings, mostS, described: await describedIn(paths[0]) };
  const advice = new Map<string, string>();
  const wrong = (): Finding[] => [...advice].map(([topic, text]) => ({ verdict: 'wrong', topic, text }));
  let radar = configured;
  for (let corrections = 0; ; corrections++) {
    const outcome = await pass(radar, job, corrections);
    if ('findings' in outcome) {
      const others = outcome.findings.filter(({ topic, verdict }) => verdict === 'wrong' || !advice.has(topic));
      return { ...outcome, findings: [...wrong(), ...others], corrected: radar };
    }
    advice.set(outcome.topic, outcome.text);
    radar = outcome.radar;
    // An offset that was measured with I and Q swapped has the wrong sign, and is measured again.
    if (outcome.topic === 'sign' && advice.delete('frequency'))
      radar = withLink(radar, { frequencyOffsetHz: configured.link.frequencyOffsetHz });
    const stop = corrections === MOST_CORRECTIONS ? 'Make these changes, and check again.' : whyInvalid(radar);
    if (stop)
      return { findings: [...wrong(), { verdict: 'unknown', topic: 'the rest', text: stop }], corrected: radar };
  }
}

function whyInvalid(radar: Radar): string | undefined {
  try {
    parseRadar(asWritten(radar), 'Other keys have to follow');
    return undefined;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return error.message;
  }
}

function fileFindings({ failures, warnings }: Opened): Finding[] {
  return [
    ...[...failures].map((text): Finding => ({ verdict: 'wrong', topic: 'recording', text })),
    ...[...warnings].map((text): Finding => ({ verdict: 'note', topic: 'recording', text })),
  ];
}

/** A continuous stream holds the samples between the gates too, and the transmitter's own signal may lie there. */
async function betweenGates(
  radar: Radar,
  settings: DetectionSettings,
  { recordings }: Opened,
): Promise<Partial<SignalStatus>> {
  const [{ sampleRateHz }] = recordings;
  if (sampleRateHz === undefined || gatesFillPeriod(radar.link) || radar.link.integrations) return {};
  const whole = withLink(radar, {
    gates: Math.floor(sampleRateHz / radar.link.prfHz + 0.01),
    pulseOffsetS: radar.link.pulseOffsetS ?? 0,
  });
  const opened = await openAs(
    whole,
    recordings.map(({ path }) => path),
    DIRECT_WAVE_S,
  );
  if (opened.recordings.length === 0) return {};
  const { signal } = await survey(whole, settings, opened, { mostS: DIRECT_WAVE_S, label: 'between the gates' });
  const { measuredPulseOffsetS, measuredFrequencyOffsetHz } = signal;
  return { measuredPulseOffsetS, measuredFrequencyOffsetHz };
}

/** Tries the causes in the order in which each would hide the next. */
async function pass(
  radar: Radar,
  { paths, settings, mostS, described }: Job,
  corrections: number,
): Promise<Correction | Pass> {
  if (contradiction(radar, described, ['prfHz', 'gates']))
    return contradiction(radar, described, ['prfHz', 'gates', 'gateSpacingS'])!;
  const opened = await openAs(radar, paths, mostS);
  const [first] = opened.recordings;
  if (!first) return { findings: fileFindings(opened) };
  const period = await checkPeriod(radar, opened.recordings);
  if ('radar' in period) return period;
  const seeds = period.verdict === 'right' && checkSeeds(radar, first);
  if (seeds) return seeds;

  const label = `link ${radar.link.id}${corrections > 0 ? `, with ${corrections} corrected` : ''}`;
  const found = await survey(radar, settings, opened, { mostS, label });
  if (found.seconds === 0) return { findings: fileFindings(opened) };
  if (found.signal.measuredPulseOffsetS === undefined)
    Object.assign(found.signal, await betweenGates(radar, settings, opened));
  const stated = contradiction(radar, described, ['frequencyHz', 'gateSpacingS']);
  if (stated && !meteorsPrefer(radar, stated.radar, found)) return stated;
  const setting = await settingCorrection(radar, found, first);
  if (setting) return setting;
  const sky = found.signal.codeFits === false ? [] : await checkSky(radar, found);
  if (!Array.isArray(sky)) return sky;
  const doppler = found.signal.measuredFrequencyOffsetHz === undefined ? [checkDoppler(radar, found.trails)] : [];
  if (doppler.length > 0 && 'radar' in doppler[0]) return doppler[0];

  const rate: Finding =
    period.verdict === 'unknown' && described.prfHz
      ? { ...period, verdict: 'right', text: `The file states ${described.prfHz} pulses a second.` }
      : period;
  const decoded: Finding[] =
    first.coding === 'decoded'
      ? [{ verdict: 'note', topic: 'code', text: 'The samples are decoded already, and are read as such.' }]
      : [];
  const findings = [
    rate,
    ...decoded,
    ...settingFindings(radar, found),
    ...(doppler as Finding[]),
    ...channelFindings(radar, found),
    ...sky,
  ];
  return { findings: [...findings, ...fileFindings(opened)], survey: found };
}
