#!/usr/bin/env node
import { setFlagsFromString } from 'node:v8';
import { Command } from 'commander';
import { InputError } from '../radar/errors.js';
import { keepHeapsSmall } from '../daemon/small-heaps.js';
import { VERSION } from '../daemon/version.js';

// The fit is many small functions, which V8 compiles several times over in the first minutes. Less inlining and
// unrolling takes a tenth off a run, since the hot loops call nothing.
setFlagsFromString('--max-inlined-bytecode-size-cumulative=300');
setFlagsFromString('--no-turbo-inline-array-builtins');
setFlagsFromString('--no-turbo-loop-peeling');
// Node 20 has no cheap compiler for what is only lukewarm, so that is left alone for longer. Later ones lack these flags.
if (process.versions.node.startsWith('20.')) {
  setFlagsFromString('--max-bytecode-size-for-early-opt=0');
  setFlagsFromString('--interrupt-budget=200000');
}

/** In the order of the help: a station, recordings, echoes, the simulator. Each is a module in `commands/`. */
const COMMANDS = [
  ...['demo', 'init', 'check', 'serve', 'hub', 'tail', 'snapshot'],
  ...['process', 'calibrate', 'replay'],
  ...['winds', 'tides', 'import', 'export', 'reidentify', 'remove'],
  ...['simulate', 'evaluate'],
];

const program = new Command('specular')
  .description('Detects and identifies specular meteor echoes in the pulses of a meteor radar.')
  .version(VERSION)
  .showHelpAfterError('(add --help for the options and examples)');

const asked = process.argv[2];
if (asked === 'serve' || asked === 'hub') keepHeapsSmall();
if (asked === 'process') (await import('./batch/slice-threads.js')).startThreadAhead(process.argv.slice(3));

// Only the command that was asked for is loaded, so that none pays for the others' dependencies.
for (const name of COMMANDS.includes(asked) ? [asked] : COMMANDS) {
  const { command } = (await import(new URL(`commands/${name}.js`, import.meta.url).href)) as { command: Command };
  program.addCommand(command.copyInheritedSettings(program));
}

// A reader such as `head` may close the pipe when it has seen enough.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
  process.exit();
});

try {
  await program.parseAsync();
} catch (error) {
  const fromSystem = error instanceof Error && 'syscall' in error;
  if (!(error instanceof InputError) && !fromSystem) throw error;
  console.error(`specular: ${error.message}`);
  process.exitCode = 1;
}
