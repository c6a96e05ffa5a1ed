// Lets `npm start` and `npm test` work on a fresh clone.
import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';

if (!existsSync('node_modules/esbuild')) {
  console.error('Installing dependencies (once; a minute or two if SQLite has to be compiled)...');
  execSync('npm ci --include=dev', { stdio: ['ignore', 2, 2] });
}
