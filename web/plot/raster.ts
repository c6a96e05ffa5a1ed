import { shareOf, type ColourScale } from './colour-maps.js';

/** A grid of values to be drawn in colour, with row 0 at the bottom. Cells that are not set are clear. */
export class Raster {
  private readonly canvas = document.createElement('canvas');
  private values = new Float32Array(0);
  private columns = 0;
  private rows = 0;

  constructor(private readonly scale: ColourScale) {}

  clear(columns: number, rows: number): void {
    [this.columns, this.rows] = [columns, rows];
    if (this.values.length !== columns * rows) this.values = new Float32Array(columns * rows);
    this.values.fill(NaN);
  }

  set(column: number, row: number, value: number): void {
    this.values[row * this.columns + column] = value;
  }

  /** Where cells have to share a pixel, the largest is shown: an echo is one row high, and a mean would fade it. */
  image(mostWidth: number, mostHeight: number): HTMLCanvasElement {
    const { canvas, columns, rows, values, scale } = this;
    const width = (canvas.width = Math.max(1, Math.min(columns, Math.floor(mostWidth))));
    const height = (canvas.height = Math.max(1, Math.min(rows, Math.floor(mostHeight))));
    const largest = new Float32Array(width * height).fill(NaN);
    for (let row = 0; row < rows; row++) {
      const line = width * (height - 1 - Math.floor((row * height) / rows));
      for (let column = 0; column < columns; column++) {
        const pixel = line + Math.floor((column * width) / columns);
        const value = values[row * columns + column];
        if (value > largest[pixel] || Number.isNaN(largest[pixel])) largest[pixel] = value;
      }
    }
    const image = new ImageData(width, height);
    const { data } = image;
    for (let pixel = 0; pixel < largest.length; pixel++) {
      if (Number.isNaN(largest[pixel])) continue;
      const rgb = scale.map.rgb(shareOf(scale, largest[pixel]));
      for (let part = 0; part < 3; part++) data[4 * pixel + part] = rgb[part];
      data[4 * pixel + 3] = 255;
    }
    canvas.getContext('2d')?.putImageData(image, 0, 0);
    return canvas;
  }
}
