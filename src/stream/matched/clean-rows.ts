import { BlockedGates } from '../../dsp/clean/blocked-gates.js';
import { CarrierCanceller } from '../../dsp/clean/carrier-canceller.js';
import { ChannelWhitener } from '../../dsp/clean/channel-whitener.js';
import { ImpulseWeigher } from '../../dsp/clean/impulse-weigher.js';
import { SeaClutter } from '../../dsp/clean/sea-clutter.js';
import { SidelobeCanceller } from '../../dsp/clean/sidelobe-canceller.js';
import { StandingClutter } from '../../dsp/clean/standing-clutter.js';
import type { Block } from '../../dsp/decode/block.js';
import { RowRing } from '../../dsp/detect/row-ring.js';
import { wavelengthM } from '../../radar/station.js';
import type { StageContext } from '../stage.js';
import { InterferenceLog } from './interference-log.js';

/** Takes what it can of the site out of each block, and keeps the last seconds of what is left. */
export class CleanRows {
  readonly ring: RowRing;
  /** The noise of the rows in the ring, which is white. */
  readonly noise: ChannelWhitener;
  readonly blockedGates: BlockedGates;
  readonly sea: SeaClutter;
  /** For each gate, the share of its code that the receiver hears. */
  coverage: Float32Array = new Float32Array(0);
  private readonly standing: StandingClutter;
  private readonly carriers: CarrierCanceller;
  private readonly impulses: ImpulseWeigher;
  private readonly sidelobes: SidelobeCanceller;
  private readonly interference: InterferenceLog;

  constructor(
    private readonly context: StageContext,
    ringRows: number,
  ) {
    const { arena, layout, noise, radar } = context;
    this.ring = new RowRing(arena, layout, ringRows);
    this.noise = new ChannelWhitener(arena, layout, noise);
    this.blockedGates = new BlockedGates(layout);
    this.standing = new StandingClutter(arena, layout);
    this.sea = new SeaClutter(layout, wavelengthM(radar.link));
    this.carriers = new CarrierCanceller(layout);
    this.impulses = new ImpulseWeigher(layout);
    this.sidelobes = new SidelobeCanceller(layout, radar.link.code);
    this.interference = new InterferenceLog(context);
  }

  beforeDecoding(block: Block): void {
    this.blockedGates.leaveOut(block, this.context.integrator.clippedGates);
    this.coverage = block.coverage;
    this.standing.cancel(block, this.context.noise);
    this.sea.cancel(block, this.standing.loud, this.context.noise);
    this.carriers.cancel(block, this.blockedGates);
  }

  afterDecoding(block: Block): void {
    const { noise, impulses } = this;
    noise.whiten(block);
    block.measurePower(noise.power, noise.liveChannels);
    impulses.weigh(block, noise.liveChannels);
    this.sidelobes.cancel(block, impulses.weights, noise);
    this.interference.note(block.firstRow, impulses.excess, this.carriers.strongest);
    this.ring.append(block, impulses.weights, noise.colouring);
  }

  reset(origin: number): void {
    for (const part of [this.noise, this.blockedGates, this.standing, this.sea, this.impulses, this.interference])
      part.reset();
    this.ring.reset(origin);
  }
}
