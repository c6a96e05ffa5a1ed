// Compiles kernels/ to WebAssembly and embeds it in a module, so that the signal core reads no file.
import { existsSync, mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';

const target = 'src/dsp/generated/kernels-wasm.ts';
const sources = [import.meta.filename, ...readdirSync('kernels').map((file) => `kernels/${file}`)];

if (!existsSync(target) || sources.some((file) => statSync(file).mtimeMs > statSync(target).mtimeMs)) {
  const { default: asc } = await import('assemblyscript/asc');
  let binary;
  const { error, stderr } = await asc.main(
    ['kernels/index.ts', '-O3', '--enable', 'simd', '--runtime', 'stub', '--importMemory', '--outFile', 'kernels.wasm'],
    { writeFile: (_name, content) => void (binary = content) },
  );
  if (error) throw new Error(`The kernels do not compile:\n${stderr}`);
  mkdirSync('src/dsp/generated', { recursive: true });
  writeFileSync(target, `export const KERNELS_BASE64: string = '${Buffer.from(binary).toString('base64')}';\n`);
}
