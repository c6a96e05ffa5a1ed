export interface Checkpoint {
  liveUs: number;
}
