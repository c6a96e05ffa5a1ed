import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import ts from 'typescript';
import { manifestOf, sorted } from './surface.js';

const HIDDEN = ts.ModifierFlags.Private | ts.ModifierFlags.Protected;
const PRIMITIVE = ts.TypeFlags.String | ts.TypeFlags.Number | ts.TypeFlags.BooleanLike;
/** Large types that many others hold, which are listed once. Adding a name here would change the lines of a release. */
const SHARED = {
  specular: ['Cut', 'Echo', 'EchoPipeline', 'Radar'],
  'specular/client': ['Echo', 'Provenance', 'SpecularClient', 'StationReport', 'Status', 'Subscription'],
};

/**
 * What each entry point exports when it runs, and to the compiler: every member, parameter and result that can be
 * reached from an export. `typesOf` turns an entry point's path of declarations into the file to read them from.
 */
export async function exportsOf(root, typesOf = (path) => path) {
  const { exports } = manifestOf(root);
  const lines = Object.keys(exports).map((entry) => `specular${entry.slice(1)}`);
  const entries = Object.entries(exports)
    .filter(([, { types }]) => types)
    .map(([entry, paths]) => [`specular${entry.slice(1)}`, resolve(root, typesOf(paths.types)), paths.default]);
  const program = ts.createProgram(
    entries.map(([, types]) => types),
    { strict: true, module: ts.ModuleKind.NodeNext, lib: ['lib.es2023.d.ts'], types: ['node'] },
  );
  const checker = program.getTypeChecker();
  const isOwn = (node) => !node.getSourceFile().fileName.includes('/node_modules/');
  const isLibrary = ({ symbol }) => symbol && !symbol.name.startsWith('__') && !symbol.declarations?.some(isOwn);

  for (const [entry, types, code] of entries) {
    for (const name of Object.keys(await import(pathToFileURL(resolve(root, code)).href))) {
      lines.push(`${entry} ${name} is a value`);
    }
    const exported = checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(types)))
      .map((each) => {
        const symbol = each.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(each) : each;
        return {
          name: each.name,
          symbol,
          type: symbol.flags & ts.SymbolFlags.Type && checker.getDeclaredTypeOfSymbol(symbol),
        };
      });

    /** `within` holds the types on the way here, and so ends the walk of a recursive one. */
    function describe(type, path, within) {
      const named =
        within.length > 0 && exported.find((each) => each.type === type && SHARED[entry]?.includes(each.name));
      if (named) return void lines.push(`${path}: ${named.name}`);
      if (within.includes(type)) return;
      const inner = (part, suffix) => describe(part, path + suffix, [...within, type]);
      if (type.isUnion()) return type.types.forEach((part) => inner(part, ''));
      if (type.isLiteral()) return void lines.push(`${path} = ${type.value}`);
      if (type.flags & PRIMITIVE)
        return void lines.push(`${path}: ${checker.typeToString(checker.getBaseTypeOfLiteralType(type))}`);
      if (!(type.flags & ts.TypeFlags.StructuredType)) return;
      if (isLibrary(type)) {
        lines.push(`${path}: ${type.symbol.name}`);
        const [content] = type.objectFlags & ts.ObjectFlags.Reference ? checker.getTypeArguments(type) : [];
        if (content && !/\dArray$/.test(type.symbol.name))
          inner(content, type.symbol.name.endsWith('Array') ? '[]' : '<>');
        return;
      }
      for (const signature of [...type.getCallSignatures(), ...type.getConstructSignatures()]) {
        lines.push(`${path}()`);
        signature.parameters.forEach((each, index) => inner(checker.getTypeOfSymbol(each), `(${index + 1})`));
        inner(signature.getReturnType(), '()');
      }
      for (const member of type.getProperties()) {
        const declaration = member.valueDeclaration;
        if (member.name === 'prototype' || member.name.startsWith('__')) continue;
        if (declaration && (!isOwn(declaration) || ts.getCombinedModifierFlags(declaration) & HIDDEN)) continue;
        const before = lines.length;
        inner(checker.getTypeOfSymbol(member), `.${member.name}`);
        if (lines.length === before) lines.push(`${path}.${member.name}`);
      }
    }

    for (const { name, symbol, type } of exported) {
      lines.push(`${entry} ${name}`);
      if (type) describe(type, `${entry} ${name}`, []);
      if (symbol.flags & ts.SymbolFlags.Value) describe(checker.getTypeOfSymbol(symbol), `${entry} ${name}`, []);
    }
  }
  return sorted(lines);
}
