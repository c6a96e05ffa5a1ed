// NetCDF's classic format with 64-bit offsets (CDF-2), which every NetCDF library reads. It is a header, the variables
// of fixed size, and then one record for each time, so a file can be written as a stream. All is big-endian.

export type Attributes = Record<string, string | number | undefined>;

export interface Variable {
  name: string;
  type: 'int' | 'double';
  /** If the record dimension is among them, it comes first. */
  dimensions: string[];
  /** A number has the variable's own type. */
  attributes: Attributes;
  /** Of a variable without the record dimension. */
  values?: number[];
}

export interface Layout {
  /** The length of each. The first is the record dimension. */
  dimensions: Record<string, number>;
  attributes: Attributes;
  variables: Variable[];
}

const TYPES = { char: { code: 2, bytes: 1 }, int: { code: 4, bytes: 4 }, double: { code: 6, bytes: 8 } };
const TAGS = { dimensions: 10, variables: 11, attributes: 12 };

export function encodeValues(type: Variable['type'], values: ArrayLike<number>): Buffer {
  return type === 'int'
    ? Buffer.from(Int32Array.from(values).buffer).swap32()
    : Buffer.from(Float64Array.from(values).buffer).swap64();
}

function integers(...values: number[]): Buffer {
  return encodeValues('int', values);
}

/** Its length and its bytes, padded to a multiple of four. */
function text(words: string): Buffer {
  const bytes = Buffer.from(words);
  return Buffer.concat([integers(bytes.length), bytes, Buffer.alloc(-bytes.length & 3)]);
}

function list(tag: number, items: Buffer[][]): Buffer {
  return Buffer.concat([integers(items.length > 0 ? tag : 0, items.length), ...items.flat()]);
}

function attributeList(attributes: Attributes, type: Variable['type']): Buffer {
  const items = Object.entries(attributes).flatMap(([name, value]) => {
    if (value === undefined) return [];
    if (typeof value === 'string') return [[text(name), integers(TYPES.char.code), text(value)]];
    return [[text(name), integers(TYPES[type].code, 1), encodeValues(type, [value])]];
  });
  return list(TAGS.attributes, items);
}

/** All that comes before the first record. A record holds the values of each record variable, in their order. */
export function encodeHead({ dimensions, attributes, variables }: Layout): Buffer {
  const names = Object.keys(dimensions);
  const bytesOf = (variable: Variable): number =>
    variable.dimensions.reduce(
      (size, name) => size * (name === names[0] ? 1 : dimensions[name]),
      TYPES[variable.type].bytes,
    );
  const fixed = variables.filter(({ values }) => values);
  const stored = [...fixed, ...variables.filter(({ values }) => !values)];

  const header = (dataStart: number): Buffer => {
    const describe = (variable: Variable): Buffer[] => {
      const start = stored.slice(0, stored.indexOf(variable)).reduce((sum, each) => sum + bytesOf(each), dataStart);
      return [
        text(variable.name),
        integers(variable.dimensions.length, ...variable.dimensions.map((name) => names.indexOf(name))),
        attributeList(variable.attributes, variable.type),
        // The first record starts within 2 GB, so the upper half of an offset is zero.
        integers(TYPES[variable.type].code, bytesOf(variable), 0, start),
      ];
    };
    return Buffer.concat([
      Buffer.from('CDF\x02'),
      integers(dimensions[names[0]]),
      list(
        TAGS.dimensions,
        names.map((name, index) => [text(name), integers(index === 0 ? 0 : dimensions[name])]),
      ),
      attributeList(attributes, 'double'),
      list(TAGS.variables, variables.map(describe)),
    ]);
  };
  return Buffer.concat([header(header(0).length), ...fixed.map(({ type, values }) => encodeValues(type, values!))]);
}
