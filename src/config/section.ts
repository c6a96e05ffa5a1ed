import Type, { type TObject, type TProperties } from 'typebox';

/** A mapping in which a key that is not listed is an error. */
export function section<Properties extends TProperties>(properties: Properties): TObject<Properties> {
  return Type.Object(properties, { additionalProperties: false });
}

/** A mapping that may be left out, since each of its keys has a default or is optional. */
export function defaultedSection<Properties extends TProperties>(properties: Properties): TObject<Properties> {
  return Type.Object(properties, { additionalProperties: false, default: {} });
}
