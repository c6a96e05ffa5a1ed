type Rgb = [red: number, green: number, blue: number];

const LEVELS = 256;

/** Colours at even steps of lightness, so that equal differences in a value look equal. */
export class ColourMap {
  private readonly levels: Rgb[];
  private readonly names: string[];

  constructor(readonly stops: string[]) {
    const colours = stops.map((stop) => [1, 3, 5].map((at) => parseInt(stop.slice(at, at + 2), 16)));
    this.levels = Array.from({ length: LEVELS }, (_, level) => {
      const place = (level / (LEVELS - 1)) * (stops.length - 1);
      const below = Math.min(Math.floor(place), stops.length - 2);
      return colours[below].map((from, at) =>
        Math.round(from + (colours[below + 1][at] - from) * (place - below)),
      ) as Rgb;
    });
    this.names = this.levels.map((rgb) => `rgb(${rgb.join()})`);
  }

  /** `share` runs from 0 to 1; beyond that the ends' colours hold. */
  rgb(share: number): Rgb {
    return this.levels[levelOf(share)];
  }

  css(share: number): string {
    return this.names[levelOf(share)];
  }
}

function levelOf(share: number): number {
  return Math.round(Math.min(1, Math.max(0, share || 0)) * (LEVELS - 1));
}

const mapOf = (stops: string): ColourMap => new ColourMap(stops.split(' '));

/** Samples of van der Walt and Smith's maps, which are in the public domain. */
export const INFERNO = mapOf('#000004 #1f0c48 #550f6d #88226a #ba3655 #e35933 #f98e09 #f9cb35 #fcffa4');
/** Less its darkest and its lightest eighth, which would vanish on a dark or a white panel. */
export const VIRIDIS = mapOf('#472d7b #3b528b #2c728e #21918c #28ae80 #5ec962 #addc30');
/** Blue to red through grey, in even steps of Oklab lightness on both sides. */
export const DIVERGING = mapOf('#0554a3 #3778c8 #6e9edb #aac3e5 #e8e8e8 #e2b5ab #d48272 #bb523f #952a19');

/** A colour map laid over a range of values. */
export interface ColourScale {
  map: ColourMap;
  min: number;
  max: number;
  label: string;
}

export function shareOf({ min, max }: ColourScale, value: number): number {
  return (value - min) / (max - min);
}
