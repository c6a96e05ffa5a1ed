// Some packages come as hundreds of small files, and loading those took half a second at each start and in each
// thread. This joins each into one file under dist/vendor/, with its licence, for the rest of dist/ to import.
import { copyFileSync, readdirSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { build } from 'esbuild';

const JOINED = [
  'yaml',
  'typebox',
  'typebox/schema',
  'typebox/value',
  '@stdlib/stats-base-dists-chisquare-cdf',
  '@stdlib/stats-base-dists-chisquare-quantile',
];

/** Node's own entry to this one is CommonJS, whose exports would lose their names. */
const ENTRIES = { yaml: 'node_modules/yaml/browser/index.js' };

const fileOf = (name) => name.replace('@', '').replaceAll('/', '-');

export async function buildVendor() {
  await build({
    entryPoints: JOINED.map((name) => ({ in: ENTRIES[name] ?? name, out: fileOf(name) })),
    outdir: 'dist/vendor',
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    minify: true,
    // The CommonJS packages among them ask for Node's own modules.
    banner: { js: "import{createRequire}from'node:module';const require=createRequire(import.meta.url);" },
  });
  for (const name of JOINED.filter((name) => !name.startsWith('typebox/'))) {
    for (const file of readdirSync(`node_modules/${name}`).filter((file) => /^(licen[cs]e|notice)/i.test(file))) {
      copyFileSync(`node_modules/${name}/${file}`, `dist/vendor/${fileOf(name)}.${file}`);
    }
  }
}

/** An esbuild plugin that leaves each source file a module of its own, and points its imports at the joined files. */
export const useVendor = {
  name: 'use-vendor',
  setup({ onResolve }) {
    onResolve({ filter: /./ }, ({ path, kind, importer }) => {
      if (kind === 'entry-point') return undefined;
      if (!JOINED.includes(path)) return { path, external: true };
      const toRoot = relative(dirname(importer), join(process.cwd(), 'src')).replaceAll(sep, '/');
      return { path: `${toRoot || '.'}/vendor/${fileOf(path)}.js`, external: true };
    });
  },
};
