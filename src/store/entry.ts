import type { Cut } from '../radar/cut.js';
import type { Provenance } from '../radar/provenance.js';
import type { EchoClass } from '../radar/echo-filter.js';

/** An echo at its place in the archive. It stays text, since most who read it only pass it on. */
export interface Entry extends EchoClass {
  sequence: number;
  json: string;
}

/** An entry on its way into the archive. */
export interface NewEntry extends Entry {
  id: string;
  timeUs: number;
  heightM: number | undefined;
  cut: Cut | undefined;
  provenance: Provenance | undefined;
}
