// Pieces of JSON Schema from which the routes' queries and answers are made.

export const [number, integer, string, boolean] = ['number', 'integer', 'string', 'boolean'].map((type) => ({ type }));
export const time = { type: 'string', format: 'date-time' };

export function list(items: object): object {
  return { type: 'array', items };
}

export function record(always: Record<string, object>, sometimes: Record<string, object> = {}): object {
  return { type: 'object', required: Object.keys(always), properties: { ...always, ...sometimes } };
}

/** Keys that share a type. */
export function all(type: object, ...keys: string[]): Record<string, object> {
  return Object.fromEntries(keys.map((key) => [key, type]));
}

/** An object whose fields are left to the types of `specular/client`. */
export function typed(name: string): object {
  return { type: 'object', additionalProperties: true, description: `\`${name}\` of \`specular/client\`.` };
}

export const link = { type: 'integer', minimum: 0, maximum: 65_535, description: "The link's id at its station." };
export const source = { station: { type: 'string', description: "The receiver's name." }, link };
export const period = {
  from: { type: 'string', description: 'RFC 3339; included.' },
  to: { type: 'string', description: 'RFC 3339; not included.' },
};
export const stepS = { type: 'integer', minimum: 60, maximum: 366 * 86_400, default: 3600 };

/** A misspelt filter would silently pick everything, so a parameter that is not listed is an error. */
export function query(properties: object): object {
  const token = { type: 'string', description: 'For callers that cannot set the Authorization header.' };
  return { type: 'object', additionalProperties: false, properties: { ...properties, token } };
}
