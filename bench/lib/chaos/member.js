// One station or hub of the chaos run, as a process. A station is the real service, given echoes instead of pulses.
// It tells its parent of all that it publishes, and its clock can be stepped without touching the machine's.
import { pino } from 'pino';
import { Registry } from 'prom-client';
import { inMemory, validate } from '../../../dist/config/load.js';
import { hubSchema } from '../../../dist/daemon/hub/hub-config.js';
import { Hub } from '../../../dist/daemon/hub/hub.js';
import { Service } from '../../../dist/daemon/service/service.js';
import { DEFAULT_DETECTION } from '../../../dist/radar/settings.js';
import { RADARS } from '../../../dist/sim/radars.js';

let { name, settings, clockOffsetMs } = JSON.parse(process.argv[2]);
const TrueDate = Date;
globalThis.Date = class extends TrueDate {
  constructor(...given) {
    super(...(given.length > 0 ? given : [Date.now()]));
  }
  static now() {
    return TrueDate.now() + clockOffsetMs;
  }
};

const config = validate(inMemory(settings, name), hubSchema);
const log = pino({}, { write: (line) => process.send({ line }) });
const radar = { ...RADARS.standard, receiver: { ...RADARS.standard.receiver, name } };
const stations = () => [{ receiver: radar.receiver, ready: true, reasons: [], links: [] }];
let daemon;

async function start() {
  const owner = { role: 'station', log, registry: new Registry(), stations };
  daemon = name === 'hub' ? new Hub(config, log) : new Service(config, owner);
  const url = await daemon.start();
  const { journal } = (daemon.service ?? daemon).storage;
  journal.on('entries', (entries) =>
    process.send({ published: entries.map(({ sequence, json }) => [sequence, json]) }),
  );
  process.send({ url });
}

// After a clean stop, the process is used again, which saves most of the time that a start takes.
process.on('message', (order) => {
  clockOffsetMs = order.clockOffsetMs ?? clockOffsetMs;
  for (const echo of order.echoes ?? []) {
    const cut = { id: echo.id, voltages: new Float32Array(3000).fill(1), weights: new Float32Array(300).fill(1) };
    daemon.publish({ echo, cut }, { radar, settings: DEFAULT_DETECTION });
  }
  if (order.stop) void daemon.stop().then(() => process.send({ stopped: true }));
  if (order.start) void start();
});
process.on('disconnect', () => process.exit(1));
await start();
