import { test } from 'vitest';
import { expectFound, linesOf } from '../../cli/commands/truth.js';
import { specular, startDaemon, until } from '../../daemon/station/daemon.js';

test('a daemon finds the echoes of the truth that is printed', async () => {
  const daemon = await startDaemon();
  const options = ['--config', daemon.config, '--scene', 'strong', '--seconds', '14.5', '--speed', 'max'];
  const { stdout } = await specular('simulate', '--to', `tcp://${daemon.tcp}`, ...options);
  await daemon.reaches('pulses_total', Math.round(14.5 * 625));
  await until(async () => expectFound(await daemon.echoes(), linesOf(stdout)));
});
