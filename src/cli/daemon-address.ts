// What the commands that talk to a running daemon share.
import { ApiError, SpecularClient } from '../client/index.js';
import { InputError } from '../radar/errors.js';

export const USUAL_ADDRESS = 'http://127.0.0.1:8080';

/** A client for an address as people type it, with the token from the environment. `origin` names it in messages. */
export function clientFor(address: string): { client: SpecularClient; origin: string } {
  const url = address.includes('://') ? address.replace(/^ws/, 'http') : `http://${address}`;
  if (!/^https?:/.test(url) || !URL.canParse(url)) throw new InputError('expected an address such as http://HOST:PORT');
  return { client: new SpecularClient(url, { token: process.env.SPECULAR_TOKEN }), origin: new URL(url).origin };
}

/** The end of a message about an error, if a token would have helped. */
export function tokenHint(error: unknown): string {
  return error instanceof ApiError && error.status === 401 ? '; set SPECULAR_TOKEN' : '';
}
