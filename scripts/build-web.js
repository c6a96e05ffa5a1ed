// Builds the dashboard into dist/web/. Everything that it needs is bundled, since stations are often offline.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { feature } from 'topojson-client';

const OUT = 'dist/web';
const BUNDLED = ['uplot', '@fontsource-variable/ibm-plex-sans'];

const read = (path) => readFileSync(createRequire(import.meta.url).resolve(path), 'utf8');

await build({
  entryPoints: ['web/index.html', 'web/icon.svg', 'web/main.ts', 'web/style.css'],
  outdir: OUT,
  bundle: true,
  minify: true,
  format: 'esm',
  target: 'es2022',
  // The client turns to `ws` only where there is no WebSocket.
  external: ['ws'],
  loader: { '.html': 'copy', '.svg': 'copy', '.woff2': 'file' },
});

// Natural Earth's land at 1:50 million, which is in the public domain, as web/data/coastline.ts reads it.
const world = JSON.parse(read('world-atlas/land-50m.json'));
const outlines = feature(world, world.objects.land).features.flatMap(({ geometry }) => geometry.coordinates.flat());
const words = outlines.flatMap((points) => [
  points.length,
  ...points.flat().map((degrees) => Math.round(100 * degrees)),
]);
writeFileSync(`${OUT}/coastline.bin`, Int16Array.from(words));

writeFileSync(`${OUT}/licenses.txt`, BUNDLED.map((name) => `${name}\n\n${read(`${name}/LICENSE`)}`).join('\n\n'));

for (const file of readdirSync(OUT).filter((name) => /\.(js|css|bin)$/.test(name))) {
  writeFileSync(`${OUT}/${file}.gz`, gzipSync(readFileSync(`${OUT}/${file}`)));
}
