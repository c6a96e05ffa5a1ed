import { existsSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { datasetOf, withHdf5 } from '../../src/formats/hdf5.js';
import { scratchFolder } from '../store/samples.js';

test.skipIf(!existsSync('/proc/self/fd'))(
  'a damaged file leaves no descriptor open, and reads once it is mended',
  () => {
    const path = join(scratchFolder(), 'a.h5');
    const data = Float64Array.from({ length: 500 }, (_, n) => n);
    withHdf5(path, 'w', (file) => file.create_dataset({ name: 'a', data, dtype: '<d', chunks: [500], compression: 3 }));
    const good = readFileSync(path);
    const read = () => withHdf5(path, 'r', (file) => datasetOf(file, 'a').value);
    const before = readdirSync('/proc/self/fd').length;
    // The first fails to open, and the second to be read.
    for (const bad of [good.subarray(0, 900), Buffer.from(good).fill(255, good.length - 200)]) {
      writeFileSync(path, bad);
      for (let round = 0; round < 5; round++) expect(read).toThrow('HDF5 error');
    }
    expect(readdirSync('/proc/self/fd').length).toBe(before);
    writeFileSync(path, good);
    expect(read()).toEqual(data);
  },
);
