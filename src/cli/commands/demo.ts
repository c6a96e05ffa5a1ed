import { once } from 'node:events';
import { createServer } from 'node:net';
import { Command } from 'commander';
import { createLogger } from '../../daemon/log.js';
import { examples } from '../options.js';
import { runUntilStopped } from '../../daemon/run-until-stopped.js';

const HOST = '127.0.0.1';
const USUAL_PORT = 8080;

async function freeAddress(): Promise<string> {
  const probe = createServer().listen(USUAL_PORT, HOST);
  try {
    await once(probe, 'listening');
    await once(probe.close(), 'close');
    return `${HOST}:${USUAL_PORT}`;
  } catch {
    return `${HOST}:0`;
  }
}

export const command = new Command('demo')
  .summary('run the daemon and its dashboard on a simulated sky')
  .description(
    'Runs a station with a monostatic pulsed link and a bistatic continuous-wave link on a simulated sky, with four days of simulated echoes behind it. Nothing is kept.',
  )
  .option('--http <host:port>', `where to serve (default: ${HOST}:${USUAL_PORT}, or any free port)`)
  .addHelpText('after', examples('specular demo', 'specular demo --http 127.0.0.1:9000'))
  .action(async ({ http }: { http?: string }) => {
    const log = createLogger('error');
    const { Demo } = await import('../../daemon/demo/demo.js');
    await runUntilStopped(new Demo(http ?? (await freeAddress()), log), log);
  });
