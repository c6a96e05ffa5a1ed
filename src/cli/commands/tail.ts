import { Command, Option } from 'commander';
import { ApiError, type Gap, type StreamQuery } from '../../client/index.js';
import { KINDS } from '../../radar/echo.js';
import { InputError } from '../../radar/errors.js';
import { USUAL_ADDRESS, clientFor, tokenHint } from '../daemon-address.js';
import { examples, integerOption, linkOption } from '../options.js';
import { note, warn } from '../progress.js';

interface Options extends Pick<StreamQuery, 'after' | 'station' | 'link' | 'kind'> {
  all?: boolean;
  events?: boolean;
}

function describeGap({ after, through, cause }: Gap): string {
  if (cause === 'unknown_sequence') return `this archive has not reached sequence ${after}; going on from ${through}`;
  const fate =
    cause === 'retention' ? 'were removed by retention' : 'were never stored, or were lost to damage or a restore';
  return `some echoes with sequences from ${after + 1} to ${through} ${fate}`;
}

async function tail(address: string, { all, events, ...query }: Options): Promise<void> {
  const { client, origin } = clientFor(address);

  await new Promise((_, reject) => {
    const subscription = client.subscribe(
      { ...query, outcome: all ? 'all' : undefined },
      {
        onEcho: (echo, sequence) => console.log(JSON.stringify(events ? { sequence, echo } : echo)),
        onGap: (gap) => warn(describeGap(gap)),
        onConnection: (connected) => (connected ? note(`connected to ${origin}`) : void diagnose()),
      },
    );

    /** A WebSocket does not say why it failed. A daemon that is away may come back, but one that refuses will not relent. */
    async function diagnose(): Promise<void> {
      const error = (await client.status().then(
        () => undefined,
        (error: unknown) => error,
      )) as Error | undefined;
      if (error instanceof ApiError && error.status < 500) {
        subscription.close();
        return reject(new InputError(`${origin} refused: ${error.message}${tokenHint(error)}`));
      }
      const cause = error?.cause instanceof Error ? ` (${error.cause.message})` : '';
      note(`not connected to ${origin}${cause}; trying again`);
    }
  });
}

export const command = new Command('tail')
  .summary('print the echoes of a station or a hub as they come')
  .description(
    'Prints accepted echoes as JSON lines. It reconnects by itself, with nothing missed or repeated. ' +
      'A token is read from SPECULAR_TOKEN.',
  )
  .argument('[url]', 'the station or the hub', USUAL_ADDRESS)
  .option('--after <sequence>', 'first print what was published after this; 0 for all that is stored', integerOption(0))
  .option('--all', 'print rejected echoes too')
  .option('--station <name>', 'only this station')
  .option('--link <id>', 'only this link', linkOption)
  .addOption(new Option('--kind <kind>', 'only this kind').choices(KINDS))
  .option('--events', 'print {"sequence", "echo"}, so that a later run can go on with --after')
  .addHelpText(
    'after',
    examples('specular tail', 'specular tail https://hub.example.org:8080 --station Juliusruh --events --after 1200'),
  )
  .action(tail);
