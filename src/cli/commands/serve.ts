import { Command } from 'commander';
import type { Config } from '../../config/load.js';
import { createLogger } from '../../daemon/log.js';
import { sourceOf } from '../../ingest/sources.js';
import { InputError } from '../../radar/errors.js';
import type { Radar } from '../../radar/station.js';
import { examples } from '../options.js';
import { runUntilStopped } from '../../daemon/run-until-stopped.js';

const DEFAULT_ADDRESS = '127.0.0.1:7700';

interface Options {
  config?: string;
  data?: string;
  http?: string;
  tcp?: string;
  udp?: string;
  tokenFile?: string;
}

function withOptions(config: Config, radars: Radar[], options: Options): Config {
  const { ingest } = config;
  config.dataDir = options.data ?? config.dataDir;
  config.http.listen = options.http ?? config.http.listen;
  config.http.tokenFile = options.tokenFile ?? config.http.tokenFile;
  ingest.tcp = options.tcp ?? ingest.tcp;
  ingest.udp = options.udp ?? ingest.udp;
  const takesFrames = radars.some((radar) => !sourceOf(ingest, radar).entries);
  if (takesFrames && !ingest.tcp && !ingest.udp) ingest.tcp = ingest.udp = DEFAULT_ADDRESS;
  return config;
}

async function serveArchive({ data, http, tcp, udp, tokenFile }: Options): Promise<void> {
  if (data === undefined) throw new InputError('give --config to run a station, or --data alone to serve an archive');
  if (tcp ?? udp) throw new InputError("--tcp and --udp take pulses, which needs the station's --config");
  const { Viewer } = await import('../../daemon/viewer.js');
  const log = createLogger('info');
  await runUntilStopped(new Viewer({ dataDir: data, listen: http, tokenFile }, log), log);
}

export const command = new Command('serve')
  .summary('run a station, or serve an archive without a receiver')
  .description(
    'Takes pulses, finds and stores their echoes, and serves them over HTTP and WebSocket. ' +
      'Without --config, it serves the archive of --data, and removes nothing from it.',
  )
  .option('--config <file>', "the station's configuration")
  .option('--data <dir>', 'the folder of the archive (default: dataDir, or ./data)')
  .option('--http <host:port>', 'where to serve the dashboard and the API (default: 127.0.0.1:8080)')
  .option('--token-file <file>', 'holds the token that clients must give (default: as configured, or SPECULAR_TOKEN)')
  .option('--tcp <host:port>', 'where to take pulse frames over TCP')
  .option('--udp <host:port>', 'where to take pulse frames over UDP')
  .addHelpText(
    'after',
    `\nIf neither TCP nor UDP is given here or in the configuration, both listen on ${DEFAULT_ADDRESS}.`,
  )
  .addHelpText(
    'after',
    examples(
      'specular serve --config station.yaml',
      'specular serve --config station.yaml --data /var/lib/specular --tcp 127.0.0.1:7700',
      'specular serve --data archive',
    ),
  )
  .action(async (options: Options) => {
    if (options.config === undefined) return serveArchive(options);
    const { loadConfig, radarsOf } = await import('../../config/load.js');
    const written = loadConfig(options.config);
    const config = withOptions(written, radarsOf(written), options);
    const log = createLogger(config.logLevel);
    const { Station } = await import('../../daemon/station/station.js');
    await runUntilStopped(new Station(config, log), log);
  });
