/** True and false as spreadsheets write them, and yes and no as people do. */
const PAIRS = [
  ['true', 'false'],
  ['t', 'f'],
  ['1', '0'],
  ['1.0', '0.0'],
  ['1,0', '0,0'],
  ['wahr', 'falsch'], // German
  ['vrai', 'faux'], // French
  ['verdadero', 'falso'], // Spanish
  ['verdadeiro', 'falso'], // Portuguese
  ['vero', 'falso'], // Italian
  ['waar', 'onwaar'], // Dutch
  ['sant', 'falskt'], // Swedish
  ['sann', 'usann'], // Norwegian
  ['sand', 'falsk'], // Danish
  ['tosi', 'epätosi'], // Finnish
  ['prawda', 'fałsz'], // Polish
  ['pravda', 'nepravda'], // Czech and Slovak
  ['igaz', 'hamis'], // Hungarian
  ['adevărat', 'fals'], // Romanian
  ['doğru', 'yanliş'], // Turkish, as its capitals come out in lower case
  ['doğru', 'yanlış'],
  ['истина', 'ложь'], // Russian
  ['yes', 'no'],
  ['y', 'n'],
  ['ja', 'nein'],
  ['oui', 'non'],
  ['sí', 'no'],
  ['sim', 'não'],
];

const TRUTHS = new Map(
  PAIRS.flatMap(([yes, no]): [string, boolean][] => [
    [yes, true],
    [no, false],
  ]),
);

export function parseTruth(cell: string): boolean | undefined {
  return TRUTHS.get(cell.toLowerCase());
}

/** What pandas, R, databases and spreadsheets in the usual languages write for a value that is not there. */
export function isMissing(cell: string): boolean {
  return cell === '' || /^(nan|na|<na>|#?n\/a|#n\/[bd]|#nv|#н\/д|null|none)$/i.test(cell);
}
