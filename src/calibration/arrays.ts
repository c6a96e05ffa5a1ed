import type { Radar } from '../radar/station.js';

/** Antennas at one end of a link that have fixed phases between them. */
export interface AntennaArray {
  end: 'senders' | 'listeners';
  /** For people. */
  name: string;
  /** Its antennas' places in the list of that end. */
  members: number[];
  /**
   * A radar that listens with these antennas alone. A wave that leaves an array has the phases of one that arrives
   * from the same direction, so for the senders it is the link with its ends exchanged.
   */
  radar: Radar;
}

/** The listeners of each polarisation, and then the senders if there are several. */
export function arraysOf({ receiver, link }: Radar): AntennaArray[] {
  const words = [...new Set(receiver.antennas.map(({ polarization }) => polarization))];
  const arrays = words.map((word): AntennaArray => {
    const members = [...receiver.antennas.keys()].filter((at) => receiver.antennas[at].polarization === word);
    const antennas = members.map((at) => receiver.antennas[at]);
    const name = `the receiver's antennas${words.length > 1 ? ` of polarization ${word ?? 'none'}` : ''}`;
    return { end: 'listeners', name, members, radar: { receiver: { ...receiver, antennas }, link } };
  });
  const antennas = link.transmitter?.antennas ?? [];
  if (antennas.length < 2) return arrays;
  const { name, latitudeDeg, longitudeDeg, heightM } = receiver;
  const radar = {
    receiver: { ...receiver, ...link.transmitter, antennas },
    link: { ...link, transmitter: { name, latitudeDeg, longitudeDeg, heightM } },
  };
  return [...arrays, { end: 'senders', name: "the transmitter's antennas", members: [...antennas.keys()], radar }];
}
