import { readFileSync } from 'node:fs';
import { createSecureContext } from 'node:tls';
import { decodeText } from '../../formats/text.js';
import { InputError, messageOf } from '../../radar/errors.js';
import type { BrokerOptions } from '../../transport/nats/broker.js';
import type { ServiceConfig } from '../../config/service-schema.js';

// Secrets come from files and the environment, never from the configuration, which people share and commit.

function readSecret(key: string, path: string | undefined): string | undefined {
  if (path === undefined) return undefined;
  let text: string;
  try {
    text = decodeText(readFileSync(path)).trim();
  } catch (error) {
    throw new InputError(`${key}: ${messageOf(error)}`);
  }
  if (!text) throw new InputError(`${key}: ${path} is empty`);
  return text;
}

export function httpToken({ tokenFile }: ServiceConfig['http']): string | undefined {
  const token = readSecret('http.tokenFile', tokenFile) ?? (process.env.SPECULAR_TOKEN?.trim() || undefined);
  if (token !== undefined && !/^[!-~]+$/.test(token)) {
    throw new InputError('the token has to fit an HTTP header: use ASCII letters, digits and signs, and no spaces');
  }
  return token;
}

export function httpTls({ tls }: ServiceConfig['http']): { cert: string; key: string } | undefined {
  if (!tls) return undefined;
  const pair = {
    cert: readSecret('http.tls.certFile', tls.certFile)!,
    key: readSecret('http.tls.keyFile', tls.keyFile)!,
  };
  try {
    createSecureContext(pair);
  } catch (error) {
    throw new InputError(`http.tls: expected a certificate and its key, both as PEM (${messageOf(error)})`);
  }
  return pair;
}

export function brokerOptions(nats: NonNullable<ServiceConfig['nats']>, log: BrokerOptions['log']): BrokerOptions {
  if (nats.user && !nats.passwordFile) throw new InputError('nats.user needs nats.passwordFile');
  const credentials = readSecret('nats.credentialsFile', nats.credentialsFile);
  return {
    url: nats.url,
    credentials: credentials ? Buffer.from(`${credentials}\n`) : undefined,
    user: nats.user,
    password: readSecret('nats.passwordFile', nats.passwordFile),
    tls: nats.tls && {
      ca: readSecret('nats.tls.caFile', nats.tls.caFile),
      cert: readSecret('nats.tls.certFile', nats.tls.certFile),
      key: readSecret('nats.tls.keyFile', nats.tls.keyFile),
    },
    log,
  };
}
