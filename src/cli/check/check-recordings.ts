import { isDeepStrictEqual } from 'node:util';
import { radarsOf, type Config } from '../../config/load.js';
import { plainNumber } from '../../config/signal-problems.js';
import { openRecording } from '../../formats/recordings/open-recording.js';
import { InputError } from '../../radar/errors.js';
import { asConfigured, type Radar } from '../../radar/station.js';
import { filesIn, isPlainFolder } from '../find-files.js';
import { failInput } from '../open-files.js';
import { checkLink, type LinkReport } from './check-link.js';
import type { Finding } from './finding.js';

const MARKS: Record<Finding['verdict'], string> = { wrong: 'CHANGE', right: 'ok', unknown: 'unknown', note: 'note' };
const CANNOT_TELL =
  'Samples cannot tell: whether the whole array is turned or mirrored (on a monostatic link), where on Earth the site is, ' +
  'or whether the clock shows UTC.';

export interface CheckOptions {
  link?: number;
  seconds: number;
}

/** Which files hold which of the links. Links that share their samples are all in the same files. */
async function filesByLink(radars: Radar[], paths: string[]): Promise<Map<Radar, string[]>> {
  if (radars.length === 1) return new Map([[radars[0], paths]]);
  const files = new Map<Radar, string[]>();
  for (const path of paths) {
    try {
      const { radar } = await openRecording(path, { radars, samples: 'coded', warn: () => undefined });
      const ids = [radar.link, ...(radar.sharedWith ?? [])].map(({ id }) => id);
      for (const each of radars.filter(({ link }) => ids.includes(link.id)))
        files.set(each, [...(files.get(each) ?? []), path]);
    } catch (error) {
      failInput(path, error);
    }
  }
  return files;
}

/** A value as YAML takes it on one line. */
function spelt(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(spelt).join(', ')}]`;
  if (typeof value !== 'object' || value === null)
    return typeof value === 'number' ? plainNumber(value) : JSON.stringify(value);
  return `{${Object.entries(value)
    .map(([key, inner]) => `${key}: ${spelt(inner)}`)
    .join(', ')}}`;
}

/** A line for each key in which two parts of a configuration differ. */
function changedKeys(key: string, was: unknown, now: unknown): string[] {
  if (isDeepStrictEqual(was, now)) return [];
  if (now === undefined) return [`${key}: (take it out)`];
  if (typeof was !== 'object' || typeof now !== 'object' || key.endsWith('.code')) return [`${key}: ${spelt(now)}`];
  const [before, after] = [was, now] as Record<string, unknown>[];
  return [...new Set([...Object.keys(before), ...Object.keys(after)])].flatMap((inner) =>
    changedKeys(Array.isArray(now) ? `${key}[${inner}]` : `${key}.${inner}`, before[inner], after[inner]),
  );
}

function print(config: Config, radar: Radar, { findings, corrected, survey }: LinkReport): void {
  const changes = [
    ...changedKeys('receiver', radar.receiver, corrected.receiver),
    ...changedKeys(
      `links[${config.links.findIndex(({ id }) => id === radar.link.id)}]`,
      asConfigured(radar.link),
      asConfigured(corrected.link),
    ),
  ];
  const read = survey ? ` against ${Math.round(survey.seconds)} s of samples` : '';
  console.log(`\nLink ${radar.link.id}${read}`);
  const ordered = [
    ...findings.filter(({ verdict }) => verdict === 'wrong'),
    ...findings.filter(({ verdict }) => verdict !== 'wrong'),
  ];
  for (const { verdict, topic, text } of ordered)
    console.log(`  ${MARKS[verdict].padEnd(9)}${topic.padEnd(15)}${text}`);
  const accepted = survey && `${survey.accepted} echo${survey.accepted === 1 ? ' is' : 'es are'} accepted`;
  if (changes.length === 0) return void (accepted && console.log(`\n${accepted}.`));
  console.log(
    `\n${accepted ? `The other lines hold, and ${accepted}, with these keys:` : 'These are the keys to write:'}`,
  );
  for (const change of changes) console.log(`  ${change}`);
}

/** Prints what the samples say of a configuration, and returns whether something has to be changed. */
export async function checkRecordings(
  config: Config,
  named: string[],
  { link, seconds }: CheckOptions,
): Promise<boolean> {
  const radars = radarsOf(config).filter((radar) => radar.link.id === (link ?? radar.link.id));
  if (radars.length === 0)
    throw new InputError(`the configuration has no link ${link}, only ${config.links.map(({ id }) => id).join(', ')}`);
  const paths: string[] = [];
  for (const path of named)
    paths.push(...(isPlainFolder(path) ? await filesIn(path, { orRecordings: true, onError: failInput }) : [path]));
  if (paths.length === 0) throw new InputError('there is no recording to check');

  const findings: Finding[] = [];
  for (const [radar, files] of await filesByLink(radars, paths)) {
    // The checks are the same for both methods, and this one finds more meteors to make them on.
    const report = await checkLink(radar, files, { ...config.detection, method: 'matched' }, seconds);
    print(config, radar, report);
    findings.push(...report.findings);
  }
  if (findings.length === 0) return true;
  const count = (verdict: Finding['verdict']): number => findings.filter((each) => each.verdict === verdict).length;
  const open = count('unknown') > 0 ? `, but they leave ${count('unknown')} of the questions open` : '';
  const wrong = count('wrong');
  console.log(`\n${CANNOT_TELL}`);
  console.log(
    wrong > 0 ? `${wrong} thing${wrong > 1 ? 's' : ''} must be changed.` : `The samples show nothing to change${open}.`,
  );
  return wrong > 0;
}
