export { filterBank } from './bank';
export { addFloat32, addInt16, addScaled, correlate, sumPower, toPlanes } from './rows';
export { crossProducts, mixChannels, spikesFloat32, spikesInt16 } from './noise';
export { correlateSpectra, periodSpectra, project, storeGates, subtractRamped, subtractWave } from './continuous';
