import { CarrierCanceller, type DeafGates } from '../../dsp/clean/carrier-canceller.js';
import { ChannelWhitener } from '../../dsp/clean/channel-whitener.js';
import { ImpulseWeigher } from '../../dsp/clean/impulse-weigher.js';
import { SeaClutter } from '../../dsp/clean/sea-clutter.js';
import { SidelobeCanceller } from '../../dsp/clean/sidelobe-canceller.js';
import { StandingClutter } from '../../dsp/clean/standing-clutter.js';
import type { Block } from '../../dsp/decode/block.js';
import { RowRing } from '../../dsp/detect/row-ring.js';
import { wavelengthM } from '../../radar/station.js';
import type { Sparks } from '../decoders/decoder.js';
import type { StageContext } from '../stage.js';
import { InterferenceLog } from './interference-log.js';

/** Takes what it can of the site out of each block, and keeps the last seconds of what is left. */
export class CleanRows {
  readonly ring: RowRing;
  /** The noise of the rows in the ring, which is white. */
  readonly noise: ChannelWhitener;
  readonly sea: SeaClutter;
  private readonly deaf: DeafGates;
  private readonly standing: StandingClutter;
  private readonly carriers: CarrierCanceller;
  private readonly impulses: ImpulseWeigher;
  private readonly sidelobes: SidelobeCanceller;
  readonly interference: InterferenceLog;

  constructor(
    private readonly context: StageContext,
    ringRows: number,
  ) {
    const { arena, layout, noise, radar } = context;
    this.ring = new RowRing(arena, layout, ringRows);
    this.noise = new ChannelWhitener(arena, layout, noise);
    // A decoder has left the blocked gates out already.
    this.deaf = context.decoder ? { any: false, isBlocked: () => false, silence: () => undefined } : context.blocked;
    this.standing = new StandingClutter(arena, layout);
    this.sea = new SeaClutter(arena, layout, wavelengthM(radar.link));
    this.carriers = new CarrierCanceller(arena, layout);
    this.impulses = new ImpulseWeigher(arena, layout);
    this.sidelobes = new SidelobeCanceller(arena, layout, radar.link);
    this.interference = new InterferenceLog(context);
  }

  beforeDecoding(block: Block): void {
    this.deaf.silence(block);
    this.carriers.cancel(block, this.deaf, this.sea.running);
    this.standing.observe(block, this.context.noise);
    this.sea.tryOn(block, this.standing.loud);
    this.standing.cancel(block);
    this.sea.cancel(block, this.context.noise);
  }

  afterDecoding(block: Block): void {
    const { noise, impulses } = this;
    noise.whiten(block);
    block.measurePower(noise.power, noise.liveChannels);
    impulses.weigh(block, noise.liveChannels, noise.quietGates);
    this.sidelobes.cancel(block, impulses.weights, noise);
    this.interference.note(block.firstRow, impulses.excess, this.sparksIn(block), this.carriers.strongest);
    this.ring.append(block, impulses.weights, noise.colouring);
  }

  sparksIn({ firstRow }: Block): Sparks | undefined {
    const { decoder, integrator, layout } = this.context;
    return decoder?.sparksIn?.(firstRow * layout.pulsesPerRow, layout.pulsesPerRow) ?? integrator.sparks;
  }

  reset(origin: number): void {
    for (const part of [this.noise, this.standing, this.sea, this.impulses, this.interference]) part.reset();
    this.ring.reset(origin);
  }
}
