// The columns of CSV and the variables of NetCDF, for each product.
import { TIDE_PERIODS_S, type Tide, type Wind } from '../../radar/wind.js';

export type Line = Wind | Tide;
type Field = Exclude<keyof Wind | keyof Tide, 'time'>;

export interface Quantity {
  field: Field;
  /** The field of its standard error. */
  error?: Field;
  variable: string;
  longName: string;
  /** As UDUNITS writes them. A count has `1`. */
  units: string;
  /** From CF's table, where that has one. */
  standardName?: string;
  perPeriod?: boolean;
}

/** What a file holds, and on which grid. */
export interface Table {
  title: string;
  comment: string;
  /** The fields that say where a line belongs, after its time. */
  keys: Field[];
  quantities: Quantity[];
  stepS: number;
  heightStepM: number;
  periodsS?: readonly number[];
}

const COUNTS: Quantity[] = [
  { field: 'echoes', variable: 'echo_count', longName: 'echoes that the fit rests on', units: '1' },
  { field: 'outliers', variable: 'outlier_count', longName: 'echoes left out as outliers', units: '1' },
];

function standard(field: Field, error: Field, standardName: string, units: string, variable = standardName): Quantity {
  return { field, error, variable, longName: standardName.replaceAll('_', ' '), units, standardName };
}

const WINDS: Quantity[] = [
  standard('eastMps', 'eastErrorMps', 'eastward_wind', 'm s-1'),
  standard('northMps', 'northErrorMps', 'northward_wind', 'm s-1'),
  ...COUNTS,
  {
    field: 'scatterMps',
    variable: 'scatter',
    longName: 'standard deviation of a component about the fit',
    units: 'm s-1',
  },
];

const GRADIENTS: Quantity[] = [
  standard('duDxPerS', 'duDxErrorPerS', 'eastward_derivative_of_eastward_wind', 's-1', 'du_dx'),
  standard('duDyPerS', 'duDyErrorPerS', 'northward_derivative_of_eastward_wind', 's-1', 'du_dy'),
  standard('dvDxPerS', 'dvDxErrorPerS', 'eastward_derivative_of_northward_wind', 's-1', 'dv_dx'),
  standard('dvDyPerS', 'dvDyErrorPerS', 'northward_derivative_of_northward_wind', 's-1', 'dv_dy'),
  standard('divergencePerS', 'divergenceErrorPerS', 'divergence_of_wind', 's-1', 'divergence'),
  standard('vorticityPerS', 'vorticityErrorPerS', 'atmosphere_upward_relative_vorticity', 's-1', 'vorticity'),
];

const TIDES: Quantity[] = [
  ...(['east', 'north'] as const).flatMap((side): Quantity[] => [
    {
      field: `${side}AmplitudeMps`,
      error: `${side}AmplitudeErrorMps`,
      variable: `${side}ward_amplitude`,
      longName: `amplitude of the ${side}ward wind`,
      units: 'm s-1',
      perPeriod: true,
    },
    {
      field: `${side}PeakHourUtc`,
      error: `${side}PeakErrorHours`,
      variable: `${side}ward_peak_hour`,
      longName: `first UTC hour of the ${side}ward maximum`,
      // xarray would turn "hours" into durations.
      units: 'h',
      perPeriod: true,
    },
  ]),
  standard('eastMeanMps', 'eastMeanErrorMps', 'eastward_wind', 'm s-1'),
  standard('northMeanMps', 'northMeanErrorMps', 'northward_wind', 'm s-1'),
  ...COUNTS,
];

export function windTable(settings: { stepS: number; heightStepM: number; gradients?: boolean | undefined }): Table {
  const { stepS, heightStepM, gradients } = settings;
  return {
    title: gradients ? 'Winds and their horizontal gradients from meteor echoes' : 'Mean winds from meteor echoes',
    comment: 'A robust fit to the Doppler shifts of each bin. The mean vertical wind is taken as zero.',
    keys: gradients ? ['heightM', 'centreLatitudeDeg', 'centreLongitudeDeg'] : ['heightM'],
    quantities: gradients ? [...WINDS, ...GRADIENTS] : WINDS,
    stepS,
    heightStepM,
  };
}

export function tideTable({ windowDays, heightStepM }: { windowDays: number; heightStepM: number }): Table {
  return {
    title: 'Tides from meteor echoes',
    comment: 'A tide adds amplitude * cos(2 pi (UTC hour - peak_hour) / period) to the mean wind of its window.',
    keys: ['heightM', 'periodS'],
    quantities: TIDES,
    stepS: windowDays * 86_400,
    heightStepM,
    periodsS: TIDE_PERIODS_S,
  };
}

export function valueOf(line: Line, field: Field): number | undefined {
  return (line as Partial<Wind & Tide>)[field];
}
