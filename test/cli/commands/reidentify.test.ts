import { expect, test } from 'vitest';
import { revise } from '../../../src/cli/batch/reidentify-archive.js';
import { loadConfig } from '../../../src/config/load.js';
import { seededChips } from '../../../src/radar/waveform.js';
import { RADARS } from '../../../src/sim/radars.js';
import { withOffsets } from '../../winds/made-echoes.js';
import { PROVENANCE, echoAt, openJournal } from '../../store/samples.js';
import { METEOR, detectMeteor } from '../../daemon/service/detections.js';
import { specular, writeConfig } from '../../daemon/station/daemon.js';

const MISCALIBRATED = withOffsets(RADARS.standard, [0, 110, -70, 150, 40]);
const WRONG = detectMeteor(MISCALIBRATED);

function archiveOfWrongPhases() {
  const journal = openJournal();
  journal.append(WRONG, { ...PROVENANCE, radar: MISCALIBRATED }, 'always');
  journal.append({ echo: echoAt(1) }, PROVENANCE, 'always');
  journal.flush();
  return { journal, command: ['reidentify', '--data', journal.archive.folder] };
}

const corrected = (link = {}) => writeConfig({ links: [{ ...RADARS.standard.link, ...link }] });

test('with the stored configuration, the stored voltages give the same echo, beside a running daemon', async () => {
  const { stdout, stderr } = await specular(...archiveOfWrongPhases().command, '--all');
  expect(stdout).toBe(`${JSON.stringify(WRONG.echo)}\n`);
  expect(stderr).toContain('1 have no voltages. The archive is unchanged.');
});

test('corrected phase offsets put the meteor in its place, and --write keeps that, once', async () => {
  const { journal, command } = archiveOfWrongPhases();
  command.push('--config', corrected());
  const place = {
    azimuthDeg: expect.closeTo(METEOR.azimuthDeg, -0.5),
    zenithDeg: expect.closeTo(METEOR.zenithDeg, -0.5),
  };
  const right = { id: WRONG.echo.id, accepted: true, ...place };
  expect(WRONG.echo).not.toMatchObject(right);
  expect(JSON.parse((await specular(...command)).stdout)).toMatchObject(right);

  await expect(specular(...command, '--write')).rejects.toThrow('is in use by another');
  journal.close();
  await specular(...command, '--write');
  await specular(...command, '--write');
  const { archive } = openJournal(journal.archive.folder);
  const provenance = { radar: { receiver: RADARS.standard.receiver } };
  expect(archive.detail(right.id)).toMatchObject({ sequence: 3, echo: right, cut: WRONG.cut, provenance });
  expect(archive.totals()).toMatchObject({ accepted: 2, rejected: 0 });
});

test('a configuration of another radar is refused', async () => {
  const { command } = archiveOfWrongPhases();
  await expect(specular(...command, '--config', corrected({ prfHz: 500 }))).rejects.toThrow(
    'prfHz of link 1 is 500 in the configuration, but 625 in the stored echoes',
  );
  await expect(specular(...command, '--config', corrected({ id: 2 }))).rejects.toThrow('has no link 1');
});

test('sending antennas may be corrected afterwards, but not their codes', () => {
  const config = loadConfig('config/simone.yaml');
  const [link] = config.links;
  const { antennas, ...site } = link.transmitter!;
  const pair = {
    ...link,
    transmitter: site,
    codes: [
      [1, 1],
      [1, -1],
    ],
  };
  const revisedFrom = (was, now) => {
    const provenance = { ...PROVENANCE, radar: { receiver: config.receiver, link: was } };
    return revise(provenance, { ...config, links: [now] }).radar.link;
  };
  const withSender = (changes) => ({
    ...link,
    transmitter: { ...site, antennas: antennas!.with(1, { ...antennas![1], ...changes }) },
  });

  const moved = withSender({ eastM: 24, phaseOffsetDeg: 37, code: seededChips(20, 1000) });
  expect(revisedFrom(link, moved)).toBe(moved);
  expect(revisedFrom(pair, { ...pair, codeOffset: -2 }).codeOffset).toBe(-2);
  expect(() => revisedFrom(link, withSender({ code: { seed: 21, chips: 1000 } }))).toThrow(/other chips/);
  expect(() => revisedFrom(pair, { ...pair, codeOffset: 1 })).toThrow(/another codeOffset/);
  expect(() => revisedFrom(pair, { ...pair, samplesPerChip: 2 })).toThrow(/2 gates a chip" in the configuration/);
});
