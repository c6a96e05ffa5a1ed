import { BlockList, type AddressInfo } from 'node:net';
import { InputError } from '../radar/errors.js';

export interface Address {
  host: string;
  port: number;
}

/** `HOST:PORT`, with an IPv6 host in brackets. */
export function parseAddress(text: string): Address {
  const [, bracketed, plain, port] = /^(?:\[(.+)\]|([^:/\s]+)):(\d+)$/.exec(text) ?? [];
  if (!port || Number(port) > 65_535) {
    throw new InputError(`expected HOST:PORT, such as 127.0.0.1:7700 or [::1]:7700, but found "${text}"`);
  }
  return { host: bracketed ?? plain, port: Number(port) };
}

export function formatAddress({ address, port }: Pick<AddressInfo, 'address' | 'port'>): string {
  return address.includes(':') ? `[${address}]:${port}` : `${address}:${port}`;
}

function familyOf(ip: string): 'ipv4' | 'ipv6' {
  return ip.includes(':') ? 'ipv6' : 'ipv4';
}

/** Returns a test of whether an IP address lies in one of the networks, which the configuration has checked. */
export function allowList(networks: string[]): (ip: string) => boolean {
  const list = new BlockList();
  for (const [ip, prefix = ip.includes(':') ? 128 : 32] of networks.map((text) => text.split('/'))) {
    list.addSubnet(ip, Number(prefix), familyOf(ip));
  }
  // A look-up costs as much as the rest of a datagram's handling, and there are seldom more than a few senders.
  const verdicts = new Map<string, boolean>();
  return (ip) => {
    if (verdicts.size > 256) verdicts.clear();
    if (!verdicts.has(ip)) verdicts.set(ip, list.check(ip, familyOf(ip)));
    return verdicts.get(ip) === true;
  };
}

export const isLoopback = allowList(['127.0.0.0/8', '::1']);
