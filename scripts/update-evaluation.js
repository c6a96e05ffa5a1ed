// Runs the evaluation on the built program, and puts its tables and its plot into docs/evaluation.md.
// Arguments: seconds a scene, and seeds.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';

const PAGE = 'docs/evaluation.md';
const MARK = '<!-- Written by scripts/update-evaluation.js from here on. -->';
const [seconds = '300', seeds = '1'] = process.argv.slice(2);

/** The command's report, up to the first table that the page has no room for. */
function report(title, options, leftOut) {
  const command = `evaluate ${options} --seconds ${seconds} --seed 101 --seeds ${seeds}`;
  const stdio = ['ignore', 'pipe', 'inherit'];
  const tables = execFileSync(process.execPath, ['dist/cli/main.js', ...command.split(' ')], { stdio });
  return `## ${title}\n\nFrom \`specular ${command}\`.\n\n${String(tables).split(leftOut)[0]}`;
}

const standard = '--radar standard --scene clean imperfect rough empty --plot docs/detection-probability.svg';
const others = '--radar bistatic ring long folded pairs --scene imperfect rough --method matched';
const reports = [
  report('The standard radar', standard, '### Classes'),
  report('Other radars', others, '### Errors'),
  report('A continuous wave', '--radar miso --scene imperfect --method matched', '### Errors'),
];
const [text] = readFileSync(PAGE, 'utf8').split(MARK);
writeFileSync(PAGE, `${text}${MARK}\n\n${reports.join('')}`);
