import type { Link } from '../../radar/station.js';
import { parseNetwork } from '../../transport/address.js';
import type { Problem } from './conform.js';
import type { IngestConfig } from './ingest-schema.js';

/** What is wrong between the inputs and the links. */
export function* ingestProblems(ingest: IngestConfig, links: Link[]): Generator<Problem> {
  for (const [index, network] of ingest.allow.entries()) {
    if (parseNetwork(network)) continue;
    yield { path: ['ingest', 'allow', index], message: 'expected an IP address, or a network such as 192.168.1.0/24' };
  }
  const free = new Set(links.map(({ id }) => id));
  for (const key of ['rawIq', 'folders'] as const) {
    for (const [index, { link }] of ingest[key].entries()) {
      if (free.delete(link)) continue;
      const message = `expected the id of a link that has no other input, but found ${link}`;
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
