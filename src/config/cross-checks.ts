import { isIP } from 'node:net';
import { LinkGeometry } from '../radar/geometry.js';
import type { Link, Receiver } from '../radar/station.js';
import { codeProblems } from './codes.js';
import type { Problem } from './conform.js';
import type { Config } from './schema.js';

/** Sites further apart than this share no sky at meteor heights. */
const MAX_BASELINE_M = 2_500_000;
/** Complex samples a second on one link: 100 times the standard link. */
const MAX_SAMPLE_RATE = 50_000_000;

/** What is wrong between keys that are each valid alone. */
export function crossCheck({ receiver, links, detection, dayFiles, ingest }: Config): Problem[] {
  const problems = links.flatMap((link, index) =>
    [...linkProblems(receiver, link, links.slice(0, index))].map(([key, message]) => ({
      path: ['links', index, key],
      message,
    })),
  );
  for (const [index, link] of links.entries()) {
    const faults = [...codeProblems(link, receiver.antennas.length)];
    problems.push(...faults.map(({ path, message }) => ({ path: ['links', index, ...path], message })));
  }
  if (detection.minHeightM >= detection.maxHeightM) {
    const message = `expected less than maxHeightM (${detection.maxHeightM}), but found ${detection.minHeightM}`;
    problems.push({ path: ['detection', 'minHeightM'], message });
  }
  if (dayFiles?.formats.includes('mpd') && !links.some((link) => new LinkGeometry({ receiver, link }).monostatic)) {
    problems.push({ path: ['dayFiles', 'formats'], message: 'mpd has no place for a bistatic link; use hdf5' });
  }
  return [...problems, ...ingestProblems(ingest, links)];
}

function* linkProblems(receiver: Receiver, link: Link, earlier: Link[]): Generator<[keyof Link, string]> {
  if (earlier.some(({ id }) => id === link.id)) yield ['id', `expected an id of its own, but ${link.id} is taken`];
  const transmittedHz = link.prfHz * (link.integrations ?? 1);
  const room = 1 / (transmittedHz * link.gateSpacingS);
  if (link.gates >= room + 0.5) {
    const period = `the period of ${transmittedHz} pulses a second`;
    yield ['gates', `expected at most the ${Math.round(room)} gates that fit in ${period}, but found ${link.gates}`];
  }
  const rate = link.prfHz * link.gates * receiver.antennas.length;
  if (rate > MAX_SAMPLE_RATE) {
    yield ['gates', `expected at most ${MAX_SAMPLE_RATE} samples a second over all channels, but found ${rate}`];
  }
  const { baselineM } = new LinkGeometry({ receiver, link });
  if (baselineM > MAX_BASELINE_M) {
    const found = `it is ${Math.round(baselineM / 1000)} km away; are latitude and longitude swapped, or a sign lost?`;
    yield ['transmitter', `expected a site within ${MAX_BASELINE_M / 1000} km of the receiver, but ${found}`];
  }
}

/** What is wrong between the inputs and the links. */
function* ingestProblems(ingest: Config['ingest'], links: Link[]): Generator<Problem> {
  for (const [index, network] of ingest.allow.entries()) {
    const [, ip = '', prefix = 0] = /^([^/]+)(?:\/(\d+))?$/.exec(network) ?? [];
    if (isIP(ip) && Number(prefix) <= (isIP(ip) === 6 ? 128 : 32)) continue;
    yield { path: ['ingest', 'allow', index], message: 'expected an IP address, or a network such as 192.168.1.0/24' };
  }
  const free = new Set(links.map(({ id }) => id));
  for (const [key, inputs] of Object.entries(ingest)) {
    for (const [index, input] of Array.isArray(inputs) ? inputs.entries() : []) {
      if (typeof input !== 'object' || free.delete(input.link)) continue;
      const message = `expected the id of a link that has no other input, but found ${input.link}`;
      yield { path: ['ingest', key, index, 'link'], message };
    }
  }
  for (const [index, { link, samplesPerPulse }] of ingest.rawIq.entries()) {
    const gates = links.find(({ id }) => id === link)?.gates ?? 0;
    if (samplesPerPulse === undefined || samplesPerPulse >= gates) continue;
    const message = `expected at least the link's ${gates} gates, but found ${samplesPerPulse}`;
    yield { path: ['ingest', 'rawIq', index, 'samplesPerPulse'], message };
  }
}
