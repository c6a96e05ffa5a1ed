export type Complex = readonly [number, number];

export function polar(amplitude: number, phaseRad: number): Complex {
  return [amplitude * Math.cos(phaseRad), amplitude * Math.sin(phaseRad)];
}

export function times(a: Complex, b: Complex): Complex {
  return [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]];
}
