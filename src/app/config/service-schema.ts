import Type from 'typebox';

/** The keys that a station and a hub share: the archive, HTTP and NATS. */
export const serviceKeys = {
  dataDir: Type.String({ minLength: 1, default: 'data' }),
};
