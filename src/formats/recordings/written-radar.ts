import { asConfigured, type Code, type Link, type Radar, type Receiver } from '../../radar/station.js';

type WrittenLink = ReturnType<typeof asConfigured>;

/** A radar as a recording describes it: in the words of a configuration, with the chips of any code file in place. */
export interface WrittenRadar {
  receiver: Receiver;
  link: WrittenLink;
  sharedWith?: WrittenLink[];
}

export function asWritten({ receiver, link, sharedWith }: Radar): WrittenRadar {
  return { receiver, link: asConfigured(link), ...(sharedWith && { sharedWith: sharedWith.map(asConfigured) }) };
}

/** The reverse, for a description that is trusted. */
export function fromWritten({ receiver, link, sharedWith }: WrittenRadar): Radar {
  const read = (written: WrittenLink): Link => ({ ...written, ...codeKeys(written.code ?? []) });
  return { receiver, link: read(link), ...(sharedWith && { sharedWith: sharedWith.map(read) }) };
}

/** A link keeps a plain list of chips in `code`, and any other form in `codes`. */
export function codeKeys(code: Code): Pick<Link, 'code' | 'codes'> {
  return Array.isArray(code) && !Array.isArray(code[0]) ? { code: code as number[] } : { code: [], codes: code };
}
