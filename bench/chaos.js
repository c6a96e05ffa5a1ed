// Whether a network keeps its echoes through kills, restores, damage and clock steps. Arguments: faults (1000), seed (1).
// It passes if no process ends by itself, no sequence is used twice, retention removes nothing, the hub has every echo that
// survives anywhere, and every other echo lies in a gap that its station announces.
import { runChaos } from './lib/chaos/run.js';

const [faults = 1000, seed = 1] = process.argv.slice(2).map(Number);
const startMs = performance.now();
const { failures, done, published, inHub, lost, counted } = await runChaos({
  faults,
  seed,
  onFault: (count, target, name) => console.error(`${count}: ${target}: ${name}`),
});
console.table(done);
console.log(`${faults} faults with seed ${seed}, in ${Math.round((performance.now() - startMs) / 1000)} s`);
if (failures.length > 0) {
  console.log(`It failed:\n${failures.join('\n')}`);
  process.exit(1);
}
console.log(`It held: ${published} echoes were published, and the hub has ${inHub}`);
console.log(`${lost} are lost with all their copies; the hub counts ${counted} sequences as gone`);
