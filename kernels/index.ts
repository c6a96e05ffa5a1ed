export { colourQuad, filterBank, filterChannels, filterQuad, followQuad, toQuads } from './bank';
export { addFloat32, addInt16, addScaled, correlate, countOver, sumInt16, sumPower, toPlanes } from './rows';
export { addNeighbours, crossProducts, mixChannels, spikesFloat32, spikesInt16 } from './noise';
export { correlateSpectra, periodSpectra, project, storeGates, subtractRamped, subtractWave } from './continuous';
export { differentiate, innerProduct, overlap, scaleSeries, scanTones, subtractSeries } from './series';
export { turnSeries, writeBend, writeHump } from './trail';
export { gateSpectrum } from './carrier';
export { findRank } from './rank';
export { highPassColumn } from './sea';
