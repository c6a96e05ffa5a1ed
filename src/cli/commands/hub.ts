import { Command } from 'commander';
import { InputError } from '../../radar/errors.js';
import { examples } from '../options.js';

interface Options {
  config?: string;
  nats?: string;
  data?: string;
  http?: string;
}

async function hub(options: Options): Promise<void> {
  const { inMemory, readYaml, validate } = await import('../../config/load.js');
  const { hubSchema } = await import('../../daemon/hub/hub-config.js');
  const { Hub } = await import('../../daemon/hub/hub.js');
  const { createLogger } = await import('../../daemon/log.js');
  const { runUntilStopped } = await import('../../daemon/run-until-stopped.js');

  const file = validate(options.config ? readYaml(options.config) : inMemory({}, 'defaults'), hubSchema);
  const url = options.nats ?? file.nats.url;
  if (!url) throw new InputError("a hub needs the broker's address: give --nats, or nats.url in its configuration");
  const config = {
    ...file,
    dataDir: options.data ?? file.dataDir,
    http: { ...file.http, listen: options.http ?? file.http.listen },
    nats: { ...file.nats, url },
  };
  validate(inMemory(config, 'the command line'), hubSchema);
  const log = createLogger(config.logLevel);
  await runUntilStopped(new Hub(config, log), log);
}

export const command = new Command('hub')
  .summary('gather many stations into one archive, API and dashboard')
  .description("Takes the echoes and the health of a network's stations from NATS JetStream, and serves them as one.")
  .option('--config <file>', 'retention, access and NATS credentials')
  .option('--nats <url>', 'the broker, as nats://HOST:PORT or tls://HOST:PORT')
  .option('--data <dir>', 'the folder of the archive (default: data)')
  .option('--http <host:port>', 'where to serve (default: 127.0.0.1:8080)')
  .addHelpText(
    'after',
    examples('specular hub --nats nats://127.0.0.1:4222 --data network', 'specular hub --config hub.yaml'),
  )
  .action(hub);
