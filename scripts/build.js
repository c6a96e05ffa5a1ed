// Builds dist/. With --types it also writes the declarations that the package ships.
import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, rmSync } from 'node:fs';
import { build } from 'esbuild';
import { buildVendor, useVendor } from './build-vendor.js';

await import('./build-kernels.js');

rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints: readdirSync('src', { recursive: true })
    .filter((file) => file.endsWith('.ts') && !file.endsWith('.d.ts'))
    .map((file) => `src/${file}`),
  outdir: 'dist',
  outbase: 'src',
  format: 'esm',
  platform: 'node',
  target: 'node20',
  bundle: true,
  plugins: [useVendor],
});
await buildVendor();
await import('./join-batch.js');
chmodSync('dist/cli/main.js', 0o755);

await import('./build-web.js');

if (process.argv.includes('--types')) {
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '--emitDeclarationOnly'], { stdio: 'inherit' });
}
