import { badInput, type Context } from '../../shared/index.ts';
import { hashPassword } from './passwords.ts';

const MIN_CHARACTERS = 8;
/** What a password must have besides the name in the email. */
const MIN_OWN_CHARACTERS = 6;

let common: Promise<ReadonlySet<string>> | undefined;

/** Loaded with the first new password: most processes and commands never need the list. */
function commonPasswords(): Promise<ReadonlySet<string>> {
  return (common ??= import('@zxcvbn-ts/language-common').then(
    ({ dictionary }) =>
      new Set(dictionary['passwords-common'].filter(({ length }) => length >= MIN_CHARACTERS)),
  ));
}

const lettersAndDigits = (text: string): string => text.replace(/[^\p{L}\p{N}]/gu, '');

function resemblesEmail(password: string, email: string): boolean {
  const bare = lettersAndDigits(password);
  const whole = lettersAndDigits(email);
  if (bare.length >= MIN_OWN_CHARACTERS && whole.includes(bare)) return true;
  return [whole, lettersAndDigits(email.split(/[+@]/)[0] ?? '')].some(
    (part) =>
      part.length >= 3 && bare.includes(part) && bare.replaceAll(part, '').length < MIN_OWN_CHARACTERS,
  );
}

/** Why the account with this email may not have this password, as the end of a sentence. Undefined if it may. */
export async function passwordProblem(password: string, email: string): Promise<string | undefined> {
  const plain = password.normalize('NFKC').toLowerCase().trim();
  if ([...password].length < MIN_CHARACTERS) return `must have at least ${MIN_CHARACTERS} characters`;
  if (new Set(plain).size < 3) return 'must have at least 3 different characters';
  if (/^[\p{Nd}\s]+$/u.test(plain)) return 'must not be all digits';
  if (/^[^\s@]+@[^\s@]+\.\p{L}{2,}$/u.test(plain)) return 'must not be an email address';
  if (resemblesEmail(plain, email.normalize('NFKC'))) return 'is too much like the email';
  return (await commonPasswords()).has(plain) ? 'is too common' : undefined;
}

/** The hash of a new password for the account with this email, or BAD_USER_INPUT for `field`. */
export async function acceptPassword(
  password: string,
  email: string,
  { sessions }: Context,
  field = 'password',
): Promise<string> {
  const problem = await passwordProblem(password, email);
  if (problem !== undefined) throw badInput(field, problem);
  return sessions.hash(() => hashPassword(password));
}
