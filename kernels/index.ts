export { filterBank } from './bank';
export { addFloat32, addInt16, addPower, correlate, gather } from './rows';
