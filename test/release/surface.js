// Describes what a build offers, as lists of lines. A later build keeps the promise if it has every line of a release.
// `root` is the folder of a built package.
import { execFileSync } from 'node:child_process';
import { readFileSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import protobuf from 'protobufjs';

export const manifestOf = (root) => JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
export const programOf = (root) => resolve(root, manifestOf(root).bin.specular);
export const sorted = (lines) => [...new Set(lines)].sort();

/** Imports a built module by the end of its path, since folders may move between releases. */
export function load(root, ending) {
  const paths = readdirSync(join(root, 'dist'), { recursive: true }).filter((path) =>
    `/${path}`.endsWith(`/${ending}`),
  );
  if (paths.length !== 1) throw new Error(`${paths.length} modules in ${root}/dist end in ${ending}`);
  return import(pathToFileURL(resolve(root, 'dist', paths[0])).href);
}

/** The commands that the program's help lists, with their arguments, flags and the flags' choices. */
export async function commandsOf(root) {
  const help = execFileSync(process.execPath, [programOf(root), '--help'], { encoding: 'utf8' });
  const [options, commands] = help.split('Commands:');
  const lines = options.match(/(?<= )--?\w+/g).map((flag) => `specular ${flag}`);
  for (const name of commands.match(/(?<=^ {2})\w+/gm).filter((name) => name !== 'help')) {
    const { command } = await load(root, `commands/${name}.js`);
    lines.push(name);
    command.registeredArguments.forEach(({ required, variadic }, index) => {
      const argument = `${name} argument ${index + 1}`;
      lines.push(argument);
      if (!required) lines.push(`${argument} may be left out`);
      if (variadic) lines.push(`${argument} may be repeated`);
    });
    for (const option of command.options) {
      for (const flag of [option.short, option.long].filter(Boolean)) {
        lines.push(`${name} ${flag}${option.isBoolean() ? '' : ' VALUE'}`);
        if (!option.mandatory) lines.push(`${name} ${flag} may be left out`);
        for (const choice of option.argChoices ?? []) lines.push(`${name} ${flag} ${choice}`);
      }
    }
  }
  return sorted(lines);
}

/** The keys of a JSON schema, with the types and the listed values that each takes. A key may come to take more. */
function* schemaLines(schema, path) {
  for (const choice of schema.anyOf ?? schema.oneOf ?? []) yield* schemaLines(choice, path);
  for (const type of [schema.type ?? []].flat()) yield `${path}: ${type}`;
  if (schema.type === 'number') yield `${path}: integer`;
  for (const value of schema.enum ?? []) yield `${path} = ${value}`;
  if (schema.items) yield* schemaLines(schema.items, `${path}[]`);
  for (const [key, inner] of Object.entries(schema.properties ?? {})) {
    yield* schemaLines(inner, `${path}.${key}`);
    if (!schema.required?.includes(key) || 'default' in inner) yield `${path}.${key} may be left out`;
  }
}

export async function configurationOf(root) {
  const { configSchema } = await load(root, 'config/schema.js');
  const { hubSchema } = await load(root, 'hub-config.js');
  return sorted([...schemaLines(configSchema, 'station'), ...schemaLines(hubSchema, 'hub')]);
}

export function protobufOf(root) {
  function* linesOf(scope) {
    for (const field of scope.fieldsArray ?? []) {
      const rule = field.repeated ? 'repeated ' : field.options?.proto3_optional ? 'optional ' : '';
      const type = field.map ? `map<${field.keyType}, ${field.type}>` : field.type;
      yield `${scope.fullName.slice(1)}: ${rule}${type} ${field.name} = ${field.id}`;
    }
    for (const [name, id] of Object.entries(scope.values ?? {})) yield `${scope.fullName.slice(1)}: ${name} = ${id}`;
    for (const inner of scope.nestedArray ?? []) yield* linesOf(inner);
  }
  const schema = new protobuf.Root().loadSync(join(root, 'proto/specular.proto'), { keepCase: true });
  return sorted(linesOf(schema.lookup('specular')));
}

/** The routes in an OpenAPI description, with their parameters. */
export function routesIn({ paths }) {
  return sorted(
    Object.entries(paths).flatMap(([path, methods]) =>
      Object.entries(methods).flatMap(([method, { parameters = [] }]) => {
        const route = `${method.toUpperCase()} ${path}`;
        const linesOf = ({ in: place, name, schema, required }) => [
          ...schemaLines(schema, `${route} ${place} ${name}`),
          ...(required ? [] : [`${route} ${place} ${name} may be left out`]),
        ];
        return [route, ...parameters.flatMap(linesOf)];
      }),
    ),
  );
}

/** The keys in a JSON answer, each with the type of its value. */
export function keysIn(value, path) {
  if (value === null) return [];
  if (Array.isArray(value)) return sorted([`${path}: array`, ...value.flatMap((item) => keysIn(item, `${path}[]`))]);
  if (typeof value !== 'object') return [`${path}: ${typeof value}`];
  return Object.entries(value).flatMap(([key, inner]) => keysIn(inner, `${path}.${key}`));
}

/** Specular's own metrics in a scrape, with their types and labels, and the values of the labels in `named`. */
export function metricsIn(text, role, named) {
  const lines = [...text.matchAll(/^# TYPE (specular_\w+) (\w+)/gm)].map(([, name, type]) => `${name}: ${type}`);
  for (const [, name, labels] of text.matchAll(/^(specular_\w+)\{(.*)\}/gm)) {
    for (const [, label, value] of labels.matchAll(/(\w+)="((?:[^"\\]|\\.)*)"/g)) {
      lines.push(`${name}{${label}}`);
      if (named.includes(label)) lines.push(`${name}{${label}="${value}"}`);
    }
  }
  return sorted(lines.map((line) => `${role} ${line}`));
}

/** The lines of a release that the present build lacks. */
export function goneFrom(present, released) {
  if (!released?.length) throw new Error('the release has no such lines');
  const lines = new Set(present);
  return released.filter((line) => !lines.has(line));
}
