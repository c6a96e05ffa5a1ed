export { filterBank } from './bank';
export { addFloat32, addInt16, addScaled, correlate, sumPower, toPlanes } from './rows';
