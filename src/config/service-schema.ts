import Type, { type Static, type TObject } from 'typebox';
import { defaultedSection, section } from './section.js';

const file = Type.String({ minLength: 1, description: 'the path of a file' });
const days = { exclusiveMinimum: 0, description: 'a number of days above 0' };
const count = { minimum: 1, description: 'a whole number from 1 up' };

/** How to reach the broker, for stations and hubs alike. */
export const brokerKeys = {
  url: Type.String({ pattern: '^(nats|tls)://[^@]+$', description: 'nats://HOST:PORT or tls://HOST:PORT' }),
  credentialsFile: Type.Optional(file),
  user: Type.Optional(Type.String({ minLength: 1, description: 'a user name' })),
  passwordFile: Type.Optional(file),
  tls: Type.Optional(
    section({ caFile: Type.Optional(file), certFile: Type.Optional(file), keyFile: Type.Optional(file) }),
  ),
};

/** The keys that a station and a hub share: the archive, HTTP and NATS. */
export const serviceKeys = {
  dataDir: Type.String({ minLength: 1, default: 'data', description: 'the path of a folder' }),
  retention: defaultedSection({
    maxSizeGB: Type.Number({ exclusiveMinimum: 0, default: 20, description: 'a number of gigabytes above 0' }),
    voltageDays: Type.Number({ ...days, default: 30 }),
    rejectedDays: Type.Number({ ...days, default: 30 }),
    acceptedDays: Type.Optional(Type.Number(days)),
  }),
  http: defaultedSection({
    listen: Type.String({ pattern: '^.+:\\d+$', default: '127.0.0.1:8080', description: 'HOST:PORT' }),
    tokenFile: Type.Optional(file),
    allowAnonymous: Type.Boolean({ default: false, description: 'true or false' }),
    tls: Type.Optional(section({ certFile: file, keyFile: file })),
    allowedHosts: Type.Array(Type.String({ pattern: '^[\\w.-]+$', description: 'a host name, without a port' }), {
      default: [],
      description: 'a list of host names',
    }),
    allowedOrigins: Type.Array(
      Type.String({ pattern: '^https?://[^/]+$', description: 'an origin such as https://example.org' }),
      { default: [], description: 'a list of origins' },
    ),
    maxConnections: Type.Integer({ ...count, default: 512 }),
    maxSubscribers: Type.Integer({ ...count, default: 256 }),
  }),
  nats: Type.Optional(section(brokerKeys)),
};

export const logKeys = {
  logLevel: Type.Enum(['debug', 'info', 'warn', 'error', 'silent'], { default: 'info' }),
};

export type ServiceConfig = Static<TObject<typeof serviceKeys>>;
