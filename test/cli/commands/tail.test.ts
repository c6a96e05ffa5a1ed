import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { REJECTED, echoAt, scratchFolder } from '../../store/samples.js';
import { startService, until } from '../../daemon/service/harness.js';
import { CLI, specular } from '../../daemon/station/daemon.js';

function tail(args: string[], env = {}) {
  const child = spawn(process.execPath, [CLI, 'tail', ...args], { env: { ...process.env, ...env } });
  onTestFinished(() => void child.kill());
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) child[name].on('data', (text) => (output[name] += text));
  const prints = (...lines: object[]) =>
    until(() => expect(output.stdout).toBe(lines.map((line) => `${JSON.stringify(line)}\n`).join('')));
  return { output, prints };
}

test('it prints echoes, waits for a daemon that is away, and resumes', async () => {
  const first = await startService();
  first.publish([echoAt(1), echoAt(2), echoAt(3, REJECTED)]);
  const { output, prints } = tail([first.url, '--after', '1']);
  await prints(echoAt(2));
  await first.service.stop();
  await until(() => expect(output.stderr).toContain('trying again'));
  (await startService(first.again)).publish([echoAt(4)]);
  await prints(echoAt(2), echoAt(4));
});

test('it takes the token from the environment, and gives up without one', async () => {
  const tokenFile = join(scratchFolder(), 'token');
  writeFileSync(tokenFile, 'secret');
  const { url, publish } = await startService({ http: { tokenFile } });
  publish([echoAt(1, REJECTED)]);
  await expect(specular('tail', url)).rejects.toMatchObject({
    code: 1,
    stderr: expect.stringContaining('SPECULAR_TOKEN'),
  });
  const { prints } = tail([new URL(url).host, '--after', '0', '--all', '--events'], { SPECULAR_TOKEN: 'secret' });
  await prints({ sequence: 1, echo: echoAt(1, REJECTED) });
});
