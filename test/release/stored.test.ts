import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parseConfig } from '../../src/config/load.js';
import { checkpointPath, readCheckpoint } from '../../src/ingest/folder/checkpoint.js';
import type { Echo } from '../../src/radar/echo.js';
import { ArchiveReader } from '../../src/store/archive-reader.js';
import { Journal } from '../../src/store/journal.js';
import { subjectOf } from '../../src/transport/nats/broker.js';
import { readEcho, readStatus } from '../../src/transport/nats/messages.js';
import { specular } from '../cli/commands/run-specular.js';
import { echoesIn, written } from '../formats/made-files.js';
import { databaseOf, echoAt, openJournal, scratchFolder, store } from '../store/samples.js';
import { RELEASES, digest, kept, unpack } from './rig.js';

/**
 * A better fit may move an estimate, but that of a 25 dB trail only a little. The limits are far below what a wrong
 * sign, a lost phase offset or a misread layout of the voltages would cause.
 */
function expectSameTrail(now: Echo | undefined, then: Echo) {
  expect(now).toMatchObject({ station: then.station, link: then.link, kind: 'underdense', accepted: true });
  expect(Math.abs(Date.parse(now.time) - Date.parse(then.time))).toBeLessThan(50);
  const limits = {
    dopplerHz: 0.5,
    azimuthDeg: 1,
    zenithDeg: 1,
    heightM: 1500,
    snrDb: 2,
    decayTimeS: 0.2 * then.decayTimeS,
  };
  for (const [key, limit] of Object.entries(limits)) expect(Math.abs(now[key] - then[key]), key).toBeLessThan(limit);
}

describe.each(RELEASES)('what release %s stored', (release) => {
  const { config, details, dayFiles, messages } = kept(release, 'stored');
  const echoes: Echo[] = details.map(({ echo }) => echo);
  const withVoltages = details.filter(({ cut }) => cut);
  const folderOf = (role: string) => join(unpack(release, scratchFolder()), role);

  /** As a daemon leaves it: brought up to date, if there is a newer schema. */
  function migrated() {
    const folder = folderOf('station');
    Journal.open(folder).close();
    return folder;
  }

  test("a station's archive has every record, voltage and configuration as it was, and goes on", () => {
    const journal = openJournal(folderOf('station'));
    const { archive } = journal;
    expect(databaseOf(archive).pragma('integrity_check', { simple: true })).toBe('ok');
    expect([...archive.echoes()]).toEqual(echoes);
    for (const detail of details) {
      const { cut, ...rest } = archive.detail(detail.echo.id);
      expect({ ...rest, cut: cut && { ...cut, voltages: digest(cut.voltages), weights: digest(cut.weights) } }).toEqual(
        detail,
      );
    }
    expect(archive.radars()).toMatchObject(config.links.map((link) => ({ receiver: config.receiver, link })));
    const accepted = echoes.filter((echo) => echo.accepted).length;
    expect(archive.totals()).toMatchObject({ accepted, rejected: echoes.length - accepted });
    // By these two, the uplink knows where it was.
    expect(messages.map(({ id }) => id)).toContain(`${archive.identity()}-${archive.mark('sent')}`);
    store(journal, [echoAt(0)]);
    expect(journal.sequence).toBe(details.length + 1);
  });

  test("a hub's archive has every record, and its place in the broker's stream", () => {
    const { archive } = openJournal(folderOf('hub'));
    expect(echoes.map(({ id }) => archive.detail(id)?.echo)).toEqual(echoes);
    expect(archive.mark('taken')).toBe(echoes.length);
  });

  test('the voltages of both methods are identified again as the same trails', () => {
    const cases = new Set(withVoltages.map(({ cut, echo }) => `${cut.method} ${echo.accepted}`));
    expect([...cases].sort()).toEqual(['matched false', 'matched true', 'thesis false', 'thesis true']);
    const folder = migrated();
    const path = written(join(scratchFolder(), 'station.json'), JSON.stringify(config));
    for (const options of [[], ['--config', path]]) {
      const again = specular('reidentify', '--data', folder, '--all', ...options);
      expect(again.status, again.stderr).toBe(0);
      const found = again.echoes();
      expect(found.map(({ id }) => id)).toEqual(withVoltages.map(({ echo }) => echo.id));
      // The rejected ones are overdense trails and noise, which no fit should come to accept.
      withVoltages.forEach(({ echo }, n) =>
        echo.accepted ? expectSameTrail(found[n], echo) : expect(found[n].accepted).toBe(false),
      );
    }
  });

  test('the new identifications can be written back, and no echo or voltage is lost', () => {
    const folder = migrated();
    expect(specular('reidentify', '--data', folder, '--write').status).toBe(0);
    const archive = ArchiveReader.open(folder);
    const voltages = echoes.map(({ id }) => archive.detail(id)!.cut?.voltages).map((each) => each && digest(each));
    archive.close();
    expect(voltages).toEqual(details.map(({ cut }) => cut?.voltages));
  });

  test('its configuration keeps its meaning', () => {
    expect(parseConfig(config, 'kept')).toMatchObject(config);
    expect(parseConfig(config, 'kept').links).toMatchObject([{ id: 1 }, details[0].provenance.radar.link]);
  });

  test("a followed folder's checkpoint names the same times", () => {
    const startUs = Date.UTC(2024, 0, 1, 6) * 1000;
    expect(readCheckpoint(checkpointPath(folderOf('station'), 2))).toEqual([[startUs, startUs + 4e6]]);
  });

  test('the day files of every format give the echoes that they gave', async () => {
    const days = join(folderOf('station'), 'days');
    expect(new Set(Object.keys(dayFiles).map((name) => name.split('.').at(-1)))).toEqual(
      new Set(['jsonl', 'csv', 'mpd', 'h5']),
    );
    for (const [name, then] of Object.entries(dayFiles)) {
      expect(await echoesIn(join(days, name)), name).toMatchObject({ echoes: then, warnings: [] });
    }
  });

  test('a snapshot describes its own radar, and gives its trail again', () => {
    const path = join(folderOf('station'), 'snapshots', 'link-2-20240101T060000Z.sigmf-meta');
    const found = specular('process', path).echoes();
    expect(found).toHaveLength(1);
    expectSameTrail(found[0], echoes[0]);
  });

  test("the broker's messages are read as they were sent, under the same subjects", () => {
    const bytesOf = (topic: 'echoes' | 'status') =>
      messages
        .filter(({ subject }) => subject === subjectOf(topic, config.receiver.name))
        .map(({ base64 }) => Buffer.from(base64, 'base64'));
    const inSequence = details.toSorted((a, b) => a.sequence - b.sequence).map(({ echo }) => echo);
    expect(bytesOf('echoes').map(readEcho)).toEqual(inSequence);
    const [status] = bytesOf('status');
    expect(readStatus(status)).toMatchObject(JSON.parse(String(status)));
  });
});
