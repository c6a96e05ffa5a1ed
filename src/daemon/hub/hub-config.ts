import Type, { type Static } from 'typebox';
import { defaultedSection, section } from '../../config/section.js';
import { brokerKeys, logKeys, serviceKeys } from '../../config/service-schema.js';

export const hubSchema = section({
  ...serviceKeys,
  ...logKeys,
  nats: defaultedSection({
    ...brokerKeys,
    url: Type.Optional(brokerKeys.url),
    consumer: Type.Optional(
      Type.String({ pattern: '^[\\w-]{1,64}$', description: 'a name of letters, digits, - and _' }),
    ),
    stations: Type.Optional(
      Type.Array(Type.String({ minLength: 1, description: "a receiver's name" }), {
        minItems: 1,
        uniqueItems: true,
        description: 'a list of different receiver names',
      }),
    ),
  }),
});

export type HubConfig = Static<typeof hubSchema> & { nats: { url: string } };
