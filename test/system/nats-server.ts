import { execFileSync, spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { until } from '../daemon/service/harness.js';
import { scratchFolder } from '../store/samples.js';

/** A real broker that keeps its port, and unless told otherwise its disk, when it is started again. */
export async function startBroker(configuration = '') {
  const file = join(scratchFolder(), 'nats.conf');
  writeFileSync(file, configuration);
  let [port, disk] = ['-1', scratchFolder()];
  let child: ChildProcess;

  async function start({ newDisk = false } = {}): Promise<void> {
    if (newDisk) disk = scratchFolder();
    child = spawn('nats-server', ['-c', file, '-js', '-sd', disk, '-a', '127.0.0.1', '-p', port]);
    onTestFinished(kill);
    let log = '';
    child.stderr!.on('data', (text) => (log += text));
    await once(child, 'spawn');
    await until(() => expect(log).toContain('Server is ready'));
    [, port] = /client connections on [\d.]+:(\d+)/.exec(log)!;
  }

  async function kill(): Promise<void> {
    if (child.kill('SIGKILL')) await once(child, 'exit');
  }

  await start();
  return { url: `nats://127.0.0.1:${port}`, start, kill, disk: () => disk };
}

/** A certificate for this machine that is its own authority. */
export function makeCertificate(): { certFile: string; keyFile: string } {
  const folder = scratchFolder();
  const [certFile, keyFile] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=localhost';
  const names = ['-addext', 'subjectAltName=DNS:localhost,IP:127.0.0.1'];
  execFileSync('openssl', [...request.split(' '), ...names, '-out', certFile, '-keyout', keyFile], { stdio: 'pipe' });
  return { certFile, keyFile };
}
