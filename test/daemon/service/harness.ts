import { once } from 'node:events';
import { pino } from 'pino';
import { Registry } from 'prom-client';
import { expect, onTestFinished, vi } from 'vitest';
import { WebSocket, type ClientOptions } from 'ws';
import { inMemory, validate } from '../../../src/config/load.js';
import { section } from '../../../src/config/section.js';
import { serviceKeys } from '../../../src/config/service-schema.js';
import { Service, type ServiceOwner } from '../../../src/daemon/service/service.js';
import { SpecularClient, type StreamEvent } from '../../../src/client/index.js';
import type { Echo } from '../../../src/radar/echo.js';
import type { StationStatus } from '../../../src/radar/station-status.js';
import { RADARS } from '../../../src/sim/radars.js';
import { decodeEvent } from '../../../src/transport/events.js';
import { PROVENANCE, cutOf, scratchFolder } from '../../store/samples.js';

export function until<T>(check: () => T | Promise<T>): Promise<T> {
  return vi.waitFor(check, { timeout: 90_000, interval: 25 });
}

export function stationStatus(name = RADARS.standard.receiver.name): StationStatus {
  const { receiver, link } = RADARS.standard;
  const faults = { missing: 0, late: 0, repeated: 0, corrupt: 0, misshapen: 0, wild: 0, dropped: 0 };
  const time = new Date().toISOString();
  return {
    ...{
      receiver: { ...receiver, name },
      simulated: true,
      version: '0',
      time,
      startTime: time,
      ready: true,
      reasons: [],
    },
    links: [
      {
        ...{ link, state: 'flowing', lagS: 0, recentLossShare: 0, echoes: { accepted: 0, rejected: 0 } },
        pulses: { received: 625, restarts: 0, clockSteps: 0, ...faults },
        signal: { noisePower: [1], channelStates: ['ok'], gapPulses: 0, nonFiniteValues: 0, shedCandidates: 0 },
      },
    ],
  };
}

interface Settings {
  http?: object;
  [key: string]: unknown;
}

/** A service on a free port, which is stopped with the test. The test stands in for its station. */
export async function startService(settings: Settings = {}, owner: Partial<ServiceOwner> = {}) {
  const given = { dataDir: scratchFolder(), ...settings, http: { listen: '127.0.0.1:0', ...settings.http } };
  const config = validate(inMemory(given, 'test'), section(serviceKeys));
  const logged: string[] = [];
  const service = new Service(config, {
    role: 'station',
    log: pino({ level: 'trace' }, { write: (line) => logged.push(line) }),
    registry: new Registry(),
    stations: () => [stationStatus()],
    ...owner,
  });
  onTestFinished(() => service.stop());
  const url = await service.start();
  return {
    service,
    url,
    logged,
    client: new SpecularClient(url),
    /** The settings that start it again at the same address. */
    again: { ...given, http: { ...given.http, listen: new URL(url).host } },
    publish(echoes: Echo[], cutSamples = 0): boolean {
      for (const echo of echoes) {
        service.publish({ echo, cut: cutSamples ? cutOf(echo.id, cutSamples) : undefined }, PROVENANCE);
      }
      return service.flush();
    },
    metrics: async () => (await fetch(`${url}/metrics`)).text(),
  };
}

/** A bare subscriber. It rejects with the HTTP status if it is refused. */
export async function listen(url: string, query = '', options: ClientOptions = {}) {
  const socket = new WebSocket(`${url.replace('http', 'ws')}/api/v1/stream?${query}`, options);
  const events: StreamEvent[] = [];
  socket.on('message', (data: Buffer, binary) => events.push(binary ? decodeEvent(data) : JSON.parse(String(data))));
  await once(socket, 'open');
  onTestFinished(() => socket.terminate());
  const ids = () => events.map((event) => event.echo?.id ?? event.gap?.cause);
  return { socket, events, ids, reach: (id: string) => until(() => expect(ids().at(-1)).toBe(id)) };
}
