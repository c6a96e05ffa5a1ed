import { readFileSync, readdirSync } from 'node:fs';
import ts from 'typescript';
import { expect, it } from 'vitest';

const SOURCE = new URL('../../src/', import.meta.url);
const ORIGIN = /\b(Derived|Cited|Tuned|Limit)\b/;

/** Functions and buffers are not constants, whatever numbers they hold. */
const holdsNumber = (node) =>
  ts.isNumericLiteral(node) ||
  (!ts.isFunctionLike(node) && !ts.isNewExpression(node) && ts.forEachChild(node, holdsNumber));

/** A file's numeric constants. One without a comment shares that of the constant on the line before. */
function constantsOf(text) {
  const file = ts.createSourceFile('source.ts', text, ts.ScriptTarget.Latest);
  let comment = '';
  return file.statements.flatMap((statement) => {
    const before = text.slice(statement.pos, statement.getStart(file));
    if (before !== '\n') comment = before;
    if (!ts.isVariableStatement(statement)) {
      comment = '';
      return [];
    }
    return statement.declarationList.declarations
      .filter(({ initializer }) => initializer && holdsNumber(initializer))
      .map(({ name }) => ({ name: name.getText(file), explained: ORIGIN.test(comment) }));
  });
}

it('tells an explained constant from a bare one', () => {
  const lines = [
    '/** Tuned on skies. */',
    'const A = 1;',
    'const B = { most: 2 };',
    '',
    'const C = [3];',
    '/** Derived. */',
    'const D = -4;',
    '/** A good value. */',
    'export const E = 5 * D;',
    'const half = (x) => x / 2;',
  ];
  expect(constantsOf(lines.join('\n')).map(({ name, explained }) => `${name} ${explained}`)).toEqual([
    'A true',
    'B true',
    'C false',
    'D true',
    'E false',
  ]);
});

it.each(['dsp', 'fit'])(
  'says of each numeric constant in src/%s that it is Derived, Cited, Tuned or a Limit',
  (folder) => {
    const constants = readdirSync(new URL(folder, SOURCE), { recursive: true })
      .filter((path) => path.endsWith('.ts') && !path.startsWith('generated'))
      .flatMap((path) =>
        constantsOf(readFileSync(new URL(`${folder}/${path}`, SOURCE), 'utf8')).map((each) => ({ ...each, path })),
      );
    expect(constants.length).toBeGreaterThan(20);
    expect(constants.filter(({ explained }) => !explained).map(({ path, name }) => `${path}: ${name}`)).toEqual([]);
  },
);
