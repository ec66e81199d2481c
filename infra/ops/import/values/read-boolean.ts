const YES = 'true t yes y 1 on x ✓ ✔ ja j oui sí si sim wahr vrai verdadero vero waar'.split(' ');
const NO = 'false f no n 0 off nein non nee não falsch faux falso onwaar'.split(' ');

/** Also in the languages into which spreadsheets translate TRUE and FALSE. */
export function readBoolean(text: string): boolean | undefined {
  const word = text
    .normalize('NFKC')
    .toLowerCase()
    .replace(/^([01])[.,]0+$/, '$1');
  return YES.includes(word) || (NO.includes(word) ? false : undefined);
}
