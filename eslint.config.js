import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** What each folder of `src/` may import. */
const LAYERS = {
  radar: [],
  dsp: ['radar'],
  fit: ['radar', 'dsp'],
  stream: ['radar', 'dsp', 'fit'],
  winds: ['radar', 'dsp', 'fit'],
  calibration: ['radar', 'dsp', 'fit'],
  formats: ['radar'],
  sim: ['radar'],
  store: ['radar'],
  client: ['radar'],
  transport: ['radar', 'client'],
  ingest: ['radar', 'formats', 'transport'],
  config: ['radar', 'formats'],
};
// The daemon may import all of those, and the commands in `cli` the daemon too.
LAYERS.daemon = Object.keys(LAYERS);
/** These know no socket, file or wall clock. */
const CORE = ['radar', 'dsp', 'fit', 'stream', 'winds', 'calibration'];

const layerRules = Object.entries(LAYERS).map(([layer, allowed]) => {
  const barred = [...Object.keys(LAYERS), 'cli'].filter((other) => other !== layer && !allowed.includes(other));
  const patterns = [{ regex: `^(\\.\\./)+(${barred.join('|')})/`, message: 'See CONTRIBUTING.md.' }];
  const rules = { 'no-restricted-imports': ['error', { patterns }] };
  if (CORE.includes(layer)) {
    patterns.push({ regex: '^node:(?!crypto$)', message: 'The core does no I/O.' });
    rules['no-restricted-globals'] = ['error', 'process', 'performance', 'setTimeout', 'setInterval', 'console'];
    rules['no-restricted-properties'] = [
      'error',
      { object: 'Date', property: 'now' },
      { object: 'Math', property: 'random' },
    ];
  }
  return { files: [`src/${layer}/**/*.ts`], rules };
});

export default defineConfig(
  { ignores: ['dist/', 'src/dsp/generated/'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { files: ['**/*.js'], languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.ts', 'web/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  layerRules,
);
