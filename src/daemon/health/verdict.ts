import type { StationReport, Status } from '../../client/status.js';
import { messageOf } from '../../radar/errors.js';
import type { Problem } from '../../radar/problem.js';
import type { StationStatus } from '../../radar/station-status.js';
import { clockProblems } from './clock-problems.js';
import { error } from './findings.js';
import { inputProblems, stationFaultProblems } from './input-problems.js';
import { flowProblems } from './link-problems.js';
import type { Observations } from './observations.js';
import { deliveryProblems, serviceProblems, type ServiceFacts } from './service-problems.js';
import { span } from './words.js';

/** A station reports to its hub every 15 s, so it has missed three reports. */
export const SILENT_STATION_S = 45;

/** A station's report before it is judged. One that came to a hub has the station's own verdict. */
export type StationFacts = Omit<StationReport, 'ready' | 'reasons'> & Partial<Pick<StationStatus, 'ready' | 'reasons'>>;

export interface Facts extends ServiceFacts {
  stations: StationFacts[];
  /** At a station. */
  observations?: Observations | undefined;
}

export type Verdict = Pick<Status, 'ready' | 'reasons' | 'problems' | 'stations'>;

function judged(found: Problem[]): Omit<Verdict, 'stations'> {
  const errors = found.filter(({ severity }) => severity === 'error');
  return {
    ready: errors.length === 0,
    reasons: errors.map(({ message }) => message),
    problems: [...errors, ...found.filter(({ severity }) => severity !== 'error')],
  };
}

function measuredProblems({ receiver, links, simulated }: StationFacts, observations?: Observations): Problem[] {
  const ofLinks = links.flatMap((status) => {
    const seen = observations?.links[status.link.id];
    const found = [...inputProblems(status, seen, observations?.faults ?? [])];
    // What was measured before the pulses stopped says nothing of the present.
    if ((status.state === 'flowing' || status.state === 'stalled') && !seen?.input.stampFault) {
      found.push(...flowProblems(receiver, status, seen));
      if (seen && !simulated) found.push(...clockProblems(status, seen));
    }
    return found.map((problem) => ({ ...problem, link: status.link.id }));
  });
  return [...(observations ? stationFaultProblems(links, observations) : []), ...ofLinks];
}

/** A hub checks only the outline of a report, and odd values in one must not cost it its own verdict. */
function measuredIfReadable(station: StationFacts): Problem[] {
  try {
    return measuredProblems(station);
  } catch (cause) {
    return [error('station_not_ready', `The station's report cannot be understood: ${messageOf(cause)}.`)];
  }
}

/** A station of the first release sends no problems, so its hub finds them in its numbers and its reasons. */
function reportedProblems(station: StationFacts): Problem[] {
  if (station.problems) return station.problems;
  const reasons = new Set(station.reasons);
  const found = measuredIfReadable(station).map((problem) => {
    // Its own words may give the cause, which its numbers do not.
    const own = [...reasons].find((reason) => new RegExp(`^Link ${problem.link}\\b`).test(reason));
    if (problem.severity !== 'error' || !own) return problem;
    reasons.delete(own);
    return { ...problem, message: own };
  });
  return [...found, ...[...reasons].map((reason) => error('station_not_ready', reason))];
}

function atHub(station: StationFacts): StationReport {
  const { reportAgeS = 0 } = station;
  const isSilent = reportAgeS > SILENT_STATION_S;
  const advice = 'Check its power, its daemon and its line to the broker.';
  const own = isSilent
    ? [error('station_silent', `The station last reported ${span(reportAgeS)} ago. ${advice}`)]
    : reportedProblems(station);
  return { ...station, ...judged([...own, ...deliveryProblems(station.delivery, isSilent)]) };
}

/**
 * The one verdict on a daemon's health, from which the dashboard, the status, `/readyz`, the metrics and the log
 * all follow. A daemon is ready while it has no error of its own. A hub also lists the problems of its stations.
 */
export function verdict(facts: Facts): Verdict {
  const ofService = [...serviceProblems(facts)];
  if (facts.role === 'station') {
    const measured = facts.stations.flatMap((station) => measuredProblems(station, facts.observations));
    const own = judged([...measured, ...ofService]);
    return { ...own, stations: facts.stations.map((station) => ({ ...station, ...own })) };
  }
  if (facts.role === 'archive') {
    // An archive only describes the stations whose echoes it holds.
    return { ...judged(ofService), stations: facts.stations.map((station) => ({ ...station, ...judged([]) })) };
  }
  const stations = facts.stations.map(atHub);
  const ofStations = stations.flatMap(({ receiver, problems = [] }) =>
    problems.map((problem) => ({ ...problem, station: receiver.name })),
  );
  return { ...judged(ofService), problems: judged([...ofService, ...ofStations]).problems, stations };
}
