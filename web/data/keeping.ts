import type { Status } from '../../src/client/index.js';
import { plural } from '../format.js';
import type { Check } from './health.js';
import { sum } from './statistics.js';

const echoes = (count: number): string => plural(count, 'echo', 'echoes');

/** A tile only while the archive needs the operator. */
export function archiveChecks({ archive }: Status): Check[] {
  const name = 'Archive';
  if (archive.salvaging) {
    const advice = 'The archive was damaged. Its echoes are being read back, so only a part of them is shown.';
    return [{ name, level: 'warn', value: 'Salvaging', advice }];
  }
  if (archive.incidents) {
    const advice =
      'The data folder was damaged and has been mended. Check the disk, then move the contents of its “damaged” folder away.';
    return [
      { name, level: 'warn', value: 'Mended', detail: plural(archive.incidents, 'incident', 'incidents'), advice },
    ];
  }
  if (!archive.future) return [];
  const advice = 'Echoes are dated in the future. Put the wrong clock right, and take them out with “specular remove”.';
  return [{ name, level: 'warn', value: 'Wrong dates', detail: echoes(archive.future), advice }];
}

/** At a hub: whether it has all that its stations have. Echoes that are gone are shown, but nothing can be done for them. */
export function deliveryChecks({ stations }: Status): Check[] {
  const all = stations.flatMap(({ receiver, delivery }) => (delivery ? [{ station: receiver.name, ...delivery }] : []));
  if (all.length === 0) return [];
  const [missing, gone] = [sum(all.map((each) => each.missing)), sum(all.map((each) => each.gone))];
  const check = { name: 'Delivery', ...(gone > 0 && { detail: `${echoes(gone)} gone` }) };
  if (missing > 0) {
    const { station } = all.toSorted((a, b) => b.missing - a.missing)[0];
    const advice = `The hub lacks ${echoes(missing)}, most from ${station}. It fetches them while that station can be reached.`;
    return [{ ...check, level: 'warn', value: 'Incomplete', advice }];
  }
  const isChecked = all.every(({ checkedAgeS }) => checkedAgeS !== undefined);
  return [{ ...check, level: isChecked ? 'ok' : 'idle', value: isChecked ? 'Up to date' : 'Not checked' }];
}
