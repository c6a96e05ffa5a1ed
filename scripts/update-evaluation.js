// Runs the evaluation on the built program, and puts its tables and its plot into docs/evaluation.md.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';

const PAGE = 'docs/evaluation.md';
const MARK = '<!-- Written by scripts/update-evaluation.js from here on. -->';
const options = ['--seconds', '600', '--seed', '101', '--seeds', '3', '--plot', 'docs/detection-probability.svg'];

// Options on the command line take the place of these.
const args = ['evaluate', ...options, ...process.argv.slice(2)];
const tables = execFileSync(process.execPath, ['dist/app/cli.js', ...args], { stdio: ['ignore', 'pipe', 'inherit'] });
const [text] = readFileSync(PAGE, 'utf8').split(MARK);
writeFileSync(PAGE, `${text}${MARK}\n\nFrom \`specular ${args.join(' ')}\`.\n\n${tables}`);
