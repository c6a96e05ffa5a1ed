// Runs the evaluation on the built program, and puts its tables and its plot into docs/evaluation.md.
// Arguments: seconds a scene, and seeds.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';

const PAGE = 'docs/evaluation.md';
const MARK = '<!-- Written by scripts/update-evaluation.js from here on. -->';
const [seconds = '300', seeds = '1'] = process.argv.slice(2);

const args = `evaluate --seconds ${seconds} --seed 101 --seeds ${seeds} --plot docs/detection-probability.svg`.split(
  ' ',
);
const tables = execFileSync(process.execPath, ['dist/cli/main.js', ...args], { stdio: ['ignore', 'pipe', 'inherit'] });
const [text] = readFileSync(PAGE, 'utf8').split(MARK);
writeFileSync(PAGE, `${text}${MARK}\n\nFrom \`specular ${args.join(' ')}\`.\n\n${tables}`);
