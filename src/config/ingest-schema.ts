import Type, { type Static } from 'typebox';
import { defaultedSection, section } from './section.js';

const address = Type.String({ pattern: '^.+:\\d+$', description: 'an address such as 127.0.0.1:7700' });
const link = Type.Integer({ minimum: 0, maximum: 65_535, description: 'the id of a link' });

const rawIq = section({
  link,
  listen: address,
  sampleType: Type.Enum(['cf32', 'ci16'], { default: 'cf32' }),
  samplesPerPulse: Type.Optional(Type.Integer({ minimum: 1, maximum: 10_000_000 })),
});

const folder = section({
  link,
  path: Type.String({ minLength: 1, description: 'the path of a folder' }),
  quietS: Type.Number({ minimum: 1, maximum: 86_400, default: 180 }),
});

/** The keys that say where a station's pulses come from. */
export const ingestKeys = {
  ingest: defaultedSection({
    tcp: Type.Optional(address),
    udp: Type.Optional(address),
    allow: Type.Array(Type.String({ description: 'an IP address, or a network such as 192.168.1.0/24' }), {
      default: ['127.0.0.0/8', '::1'],
      description: 'a list of IP addresses and networks',
    }),
    maxConnections: Type.Integer({ minimum: 1, maximum: 1024, default: 64 }),
    quietS: Type.Number({ minimum: 1, maximum: 3600, default: 3 }),
    snapshotS: Type.Number({ minimum: 1, maximum: 120, default: 5 }),
    rawIq: Type.Array(rawIq, { default: [], description: 'a list of raw IQ inputs' }),
    folders: Type.Array(folder, { default: [], description: 'a list of folders to follow' }),
  }),
};

export type IngestConfig = Static<typeof ingestKeys.ingest>;
