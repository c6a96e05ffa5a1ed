// `process` loads two hundred modules, and each of its threads loads them again before it can start. This joins the command
// and its thread's entry, as they lie in dist/, into a few files. The modules stay there for everything else.
import { relative, resolve, sep } from 'node:path';
import { build } from 'esbuild';

/** The program itself shares the first two, and the others are joined already or look for files beside them. */
const KEPT_APART = /^(radar\/errors|cli\/batch\/slice-threads|daemon\/version|vendor\/.*)\.js$/;

const keepApart = {
  name: 'keep-apart',
  setup({ onResolve }) {
    onResolve({ filter: /^\.\.?\// }, ({ path, resolveDir }) => {
      const inDist = relative('dist', resolve(resolveDir, path)).replaceAll(sep, '/');
      // All that is written lies two folders deep.
      return KEPT_APART.test(inDist) ? { path: `../../${inDist}`, external: true } : undefined;
    });
  },
};

await build({
  entryPoints: ['dist/cli/commands/process.js', 'dist/cli/batch/slice-thread.js'],
  outdir: 'dist',
  outbase: 'dist',
  allowOverwrite: true,
  chunkNames: 'cli/batch/joined-[hash]',
  bundle: true,
  splitting: true,
  packages: 'external',
  format: 'esm',
  platform: 'node',
  target: 'node20',
  plugins: [keepApart],
});
