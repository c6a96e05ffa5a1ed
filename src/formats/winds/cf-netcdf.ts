import { InputError } from '../../radar/errors.js';
import { parseTime } from '../../radar/time.js';
import { encodeHead, encodeValues, type Attributes, type Layout, type Variable } from './classic-netcdf.js';
import { ScratchNumbers } from './scratch-numbers.js';
import { valueOf, type Line, type Quantity, type Table } from './tables.js';

/** Gaps are filled with missing values, so that plots show them. A longer one than this, as after a wrong clock, is not. */
const MAX_GAP_STEPS = 2000;
const MISSING = { int: -1, double: NaN };
/** A line waits as its time, its height and the index of its period, and then a value for each column. */
const KEYS = 3;

type Column = Variable & Pick<Quantity, 'field' | 'perPeriod'>;

function columnsOf({ quantities, keys }: Table): Column[] {
  const coordinates = keys.includes('centreLatitudeDeg') ? 'latitude longitude' : undefined;
  return quantities.flatMap(({ field, error, variable: name, longName, units, standardName, perPeriod }): Column[] => {
    const type = units === '1' ? 'int' : 'double';
    const column = (attributes: Attributes): Omit<Column, 'name' | 'field'> => ({
      type,
      perPeriod,
      dimensions: perPeriod ? ['time', 'period', 'altitude'] : ['time', 'altitude'],
      attributes: { ...attributes, units, coordinates, _FillValue: MISSING[type] },
    });
    const ancillary = error && `${name}_error echo_count`;
    const value = column({ long_name: longName, standard_name: standardName, ancillary_variables: ancillary });
    const doubt = column({
      long_name: `standard error of the ${longName}`,
      standard_name: standardName && `${standardName} standard_error`,
    });
    return [{ ...value, name, field }, ...(error ? [{ ...doubt, name: `${name}_error`, field: error }] : [])];
  });
}

/** The values that follow `previous` on an axis, up to and with `next`. */
function stepsUpTo(next: number, previous: number | undefined, step: number): number[] {
  const apart = Math.round((next - (previous ?? -Infinity)) / step);
  const length = apart > MAX_GAP_STEPS ? 1 : apart;
  return Array.from({ length }, (_, index) => next - (length - 1 - index) * step);
}

function layoutOf(
  table: Table,
  columns: Column[],
  times: number,
  heightsM: number[],
  sample: Line,
  source: string,
): Layout {
  const { title, comment, heightStepM, periodsS } = table;
  const axis = (name: string, dimensions: string[], attributes: Attributes, values?: number[]): Variable => ({
    name,
    type: 'double',
    dimensions,
    attributes,
    values,
  });
  const centre = (name: string, units: string, value: number | undefined): Variable[] =>
    value === undefined
      ? []
      : [axis(name, [], { standard_name: name, long_name: `${name} of the centre`, units }, [value])];
  const time = { standard_name: 'time', units: 'seconds since 1970-01-01 00:00:00', calendar: 'standard' };
  const altitude = { standard_name: 'height_above_reference_ellipsoid', units: 'm', positive: 'up' };
  const period = { long_name: 'period of the tide', units: 'h' };
  const edgesM = heightsM.flatMap((heightM) => [heightM - heightStepM / 2, heightM + heightStepM / 2]);
  return {
    dimensions: { time: times, ...(periodsS && { period: periodsS.length }), altitude: heightsM.length, bounds: 2 },
    attributes: { Conventions: 'CF-1.8', title, source, comment },
    variables: [
      axis('time', ['time'], { ...time, axis: 'T', bounds: 'time_bounds' }),
      axis('time_bounds', ['time', 'bounds'], {}),
      axis(
        'altitude',
        ['altitude'],
        { ...altitude, long_name: 'altitude', axis: 'Z', bounds: 'altitude_bounds' },
        heightsM,
      ),
      axis('altitude_bounds', ['altitude', 'bounds'], {}, edgesM),
      ...(periodsS
        ? [
            axis(
              'period',
              ['period'],
              period,
              periodsS.map((periodS) => periodS / 3600),
            ),
          ]
        : []),
      ...centre('latitude', 'degrees_north', valueOf(sample, 'centreLatitudeDeg')),
      ...centre('longitude', 'degrees_east', valueOf(sample, 'centreLongitudeDeg')),
      ...columns,
    ],
  };
}

/** The values of one time. */
class TimeRecord {
  private readonly levels: Map<number, number>;
  private readonly grids: Float64Array[];

  constructor(
    private readonly table: Table,
    private readonly columns: Column[],
    heightsM: number[],
  ) {
    this.levels = new Map(heightsM.map((heightM, level) => [heightM, level]));
    this.grids = columns.map(({ type, perPeriod }) =>
      new Float64Array(heightsM.length * (perPeriod ? table.periodsS!.length : 1)).fill(MISSING[type]),
    );
  }

  put(row: Float64Array): void {
    const [level, period] = [this.levels.get(row[1])!, row[2]];
    this.columns.forEach(({ perPeriod }, column) => {
      this.grids[column][level + (perPeriod ? period * this.levels.size : 0)] = row[KEYS + column];
    });
  }

  /** Encodes what was put, and starts empty again. */
  take(timeS: number): Buffer {
    const { columns, grids, table } = this;
    const times = encodeValues('double', [timeS, timeS - table.stepS / 2, timeS + table.stepS / 2]);
    const record = Buffer.concat([times, ...columns.map(({ type }, column) => encodeValues(type, grids[column]))]);
    columns.forEach(({ type }, column) => grids[column].fill(MISSING[type]));
    return record;
  }
}

/**
 * Lines, in the order of time, as a file by the CF conventions. Its header needs the axes, which only the last line
 * settles, so the lines wait in a scratch file.
 */
export async function* encodeNetcdf(table: Table, lines: AsyncIterable<Line>, source: string): AsyncGenerator<Buffer> {
  const [columns, scratch, found] = [columnsOf(table), new ScratchNumbers(), new Set<number>()];
  const row = new Float64Array(KEYS + columns.length);
  try {
    let [rows, times] = [0, 0];
    let last: Line | undefined;
    for await (const line of lines) {
      const timeS = parseTime(line.time) / 1e6;
      times += stepsUpTo(timeS, last && row[0], table.stepS).length;
      const period = table.periodsS?.indexOf(valueOf(line, 'periodS')!) ?? 0;
      row.set([timeS, line.heightM, period, ...columns.map(({ field }) => valueOf(line, field) ?? NaN)]);
      scratch.append(row);
      found.add(line.heightM);
      [last, rows] = [line, rows + 1];
    }
    if (!last) throw new InputError('there is nothing to write, and a NetCDF file cannot be empty');
    const heightsM = [...found]
      .sort((a, b) => a - b)
      .flatMap((heightM, index, sorted) => stepsUpTo(heightM, sorted[index - 1], table.heightStepM));
    yield encodeHead(layoutOf(table, columns, times, heightsM, last, source));

    const record = new TimeRecord(table, columns, heightsM);
    let timeS: number | undefined;
    for (let index = 0; index < rows; index++) {
      scratch.read(row, index * row.length);
      for (const nextS of stepsUpTo(row[0], timeS, table.stepS)) {
        if (timeS !== undefined) yield record.take(timeS);
        timeS = nextS;
      }
      record.put(row);
    }
    yield record.take(timeS!);
  } finally {
    scratch.close();
  }
}
