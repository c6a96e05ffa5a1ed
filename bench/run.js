// npm run bench -- NAME [ARGUMENTS]: runs bench/NAME.js. The head of each file says what it measures.
import { readdirSync } from 'node:fs';

const names = readdirSync(import.meta.dirname)
  .filter((file) => file.endsWith('.js') && file !== 'run.js')
  .map((file) => file.slice(0, -3));
const [name = 'process'] = process.argv.splice(2, 1);
if (names.includes(name)) await import(`./${name}.js`);
else {
  console.error(`There is no benchmark "${name}". Choose from: ${names.join(', ')}.`);
  process.exitCode = 1;
}
