import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadConfig } from '../../src/config/load.js';
import { DEFAULT_DETECTION } from '../../src/radar/settings.js';
import { SAVINGS, written } from '../formats/made-files.js';
import { scratchFolder } from '../store/samples.js';

const MINIMAL = `receiver:
  name: Kühlungsborn
  latitudeDeg: 54.12
  longitudeDeg: 11.77
  heightM: 110
  antennas:
    - {eastM: 0, northM: 0, upM: 0, phaseOffsetDeg: 0}
links:
  - id: 1
    transmitter: {name: Juliusruh, latitudeDeg: 54.63, longitudeDeg: 13.37, heightM: 40}
    frequencyHz: 32550000
    prfHz: 625
    gates: 160
    gateSpacingS: 0.00001
    code: [1, 1, 1, -1, -1, 1, -1]
`;
const load = (content: string | Buffer) => loadConfig(written(join(scratchFolder(), 'station.yaml'), content));

test('what is left out has its default', () => {
  const config = load(`${MINIMAL}detection:\n`);
  expect(config.detection).toEqual(DEFAULT_DETECTION);
  expect(config.links[0]).toMatchObject({ firstGateDelayS: 0, conjugate: false });
  expect(config.receiver).toMatchObject({ name: 'Kühlungsborn', phaseErrorDeg: 5 });
});

test.each(Object.entries(SAVINGS))('YAML and JSON saved as %s read the same', (_, save) => {
  const config = load(MINIMAL);
  expect(load(save(MINIMAL))).toEqual(config);
  expect(load(save(JSON.stringify(config, null, '\t')))).toEqual(config);
});

test.each([
  ['prfHz', 'prfhz', /station.yaml:12: links\[0\].prfhz: unknown key; did you mean prfHz\?$/],
  ['frequencyHz', 'frequency', /did you mean frequencyHz\?$/],
  ['antennas', 'antenans', /receiver.antenans: unknown key; did you mean antennas\?$/],
  ['links:', 'colour: red\nlinks:', /:8: colour: unknown key; the keys here are receiver, links/],
  ['    gates: 160\n', '', /links\[0\].gates: expected a whole number from 1 up to \d+, but it is missing$/],
  ['54.12', '54,12', /:3: receiver.latitudeDeg: .* decimal comma/],
  ['eastM: 0', 'eastM: 23,03', /:7: receiver.antennas\[0\]: .* decimal comma/],
  ['54.63', '54,63', /:10: links\[0\].transmitter: .* decimal comma/],
  ['32550000', '32.55', /:11: links\[0\].frequencyHz: .* if that is MHz, write 32550000$/],
  ['32550000', '32.55 MHz', /the unit is in the key's name$/],
  ['0.00001', '10', /if that is microseconds, write 0.00001$/],
  ['54.12', '147.5', /latitude and longitude swapped/],
  [
    '54.63, longitudeDeg: 13.37',
    '13.37, longitudeDeg: 54.63',
    /transmitter: .* km away; are latitude and longitude swapped/,
  ],
  ['-1, 1, -1]', '0, 1, -1]', /code\[4\]: expected a chip, 1 or -1, but found 0$/],
  ['gates: 160', 'gates: 161', /at most the 160 gates that fit/],
  ['gates: 160', 'gates: 1', /no more chips than gates/],
  ['gates: 160', 'gates: 160\n    gates: 150', /:14: not valid YAML: Map keys must be unique/],
  [
    'links:',
    'detection: {method: best}\nlinks:',
    /detection.method: expected one of matched, thesis, but found "best"/,
  ],
  ['links:', 'detection: {minHeightM: 70}\nlinks:', /if that is kilometres, write 70000/],
  ['links:', 'detection: {minHeightM: 130000}\nlinks:', /expected less than maxHeightM/],
  ['links:', 'dayFiles: {formats: [mpd]}\nlinks:', /no place for a bistatic link/],
  ['  - id: 1', '  - &a\n    id: 1', /links\[1\].id: expected an id of its own/, '  - *a\n'],
])('%j typed as %j is refused with its cause', (right, wrong, cause, tail = '') => {
  expect(() => load(MINIMAL.replace(right, wrong) + (typeof tail === 'string' ? tail : ''))).toThrow(cause);
});

test('a Latin-1 comment or a typeset minus sign changes nothing, and another code page is refused', () => {
  const withComment = (bytes: string) => Buffer.concat([Buffer.from(MINIMAL), Buffer.from(`# ${bytes}`, 'latin1')]);
  expect(load(withComment('Größe'))).toEqual(load(MINIMAL));
  expect(load(MINIMAL.replaceAll('-1', '\u22121'))).toEqual(load(MINIMAL));
  expect(() => load(withComment('\xca\xe0\xe7\xe0\xed\xfc'))).toThrow(/save it as UTF-8/);
});

test('a missing, empty or huge file is named', () => {
  expect(() => loadConfig('/no/such.yaml')).toThrow('/no/such.yaml: no such file or directory');
  expect(() => load('')).toThrow(/station.yaml: receiver: .* it is missing/);
  expect(() => load('#'.repeat(2 << 20))).toThrow(/too large for a configuration/);
});
