import { z } from 'zod';
import { createUserInput, NO_EMAIL_DOMAIN } from '../../../services/users/inputs.ts';
import { hashProblem } from '../../../services/users/passwords.ts';
import {
  applyCustomFields,
  badInput,
  fields,
  isUserId,
  parseInput,
  type Role,
  type Tenant,
} from '../../../shared/index.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { withSynonyms } from '../../ops/transfer/columns/match-columns.ts';
import { isRemoved, REMOVAL_FIELDS } from '../../ops/transfer/columns/removal.ts';
import type { RowReader } from '../../ops/transfer/columns/row-reader.ts';
import type { SheetRow } from '../../ops/transfer/formats/sheet.ts';
import { Skip, type ImportSubject } from '../../ops/transfer/import-subject.ts';
import { createdAtField, customFieldsOf, EXPORTED_COLUMNS, exportedField } from './common-columns.ts';

/** A row that has passed the API's checks. What is undefined stays as it is in a user who exists. */
export interface UserValue {
  readonly id: string | undefined;
  readonly email: string;
  readonly name: string;
  readonly role: Role | undefined;
  readonly passwordHash: string | undefined;
  /** The input for `applyCustomFields`. */
  readonly customFields: Record<string, unknown> | undefined;
  /** Who the user is to an outside issuer: `ISSUER SUBJECT`. */
  readonly identity: string | undefined;
  readonly createdAt: string | undefined;
}

const FIELDS = [
  withSynonyms('id', 'user id'),
  withSynonyms(
    'email',
    'email address, mail, user email, customer email',
    /^(?:login|account|primary|main)email(?:address)?$/,
  ),
  withSynonyms('name', 'full name, display name, customer name'),
  { ...withSynonyms('firstName', 'given name, forename'), incidental: true },
  { ...withSynonyms('lastName', 'surname, family name'), incidental: true },
  { ...withSynonyms('active', 'is active, enabled'), incidental: true },
  ...REMOVAL_FIELDS,
  withSynonyms('role', 'user role'),
  withSynonyms('passwordHash', 'password, hashed password, encrypted password, password digest, user pass'),
];

/** There is no such state here, and the account's password would work again. */
const INACTIVE = new Skip('not active');

const ROLES = new Map([
  ['CUSTOMER', 'USER'],
  ['MEMBER', 'USER'],
  ['ADMINISTRATOR', 'ADMIN'],
]);

/** Later users get ids above the highest kept one, and bigint must have room for them. */
const MAX_KEPT_ID = 2n ** 63n - 2n ** 40n;
const isKeepable = (id: string): boolean => isUserId(id) && BigInt(id) <= MAX_KEPT_ID;

/** The API refuses the address that stands in for the email of an account from another issuer. */
const STAND_IN = new RegExp(`^[\\da-f]{32}@${NO_EMAIL_DOMAIN.replaceAll('.', '\\.')}$`);
const externalInput = createUserInput.extend({
  email: z.string().regex(STAND_IN).or(createUserInput.shape.email),
});
const identityInput = z.object({ identity: fields.line(1000).optional() });

/** As a spreadsheet pads an id, or a data frame with an empty cell writes it: `007`, `7.0`. */
const withoutZeros = (id: string): string => id.replace(/^0+(?=\d)|\.0$/g, '');

function readId(row: SheetRow, reader: RowReader): string | undefined {
  const id = withoutZeros(reader.code(row, 'id') ?? '');
  if (id === '' || isKeepable(id)) return id || undefined;
  const ignore = JSON.stringify(`${reader.heading(row, 'id')}=`);
  throw badInput('id', `must be a whole number from 1 to 2^63 - 2^40. For new ids, pass --map ${ignore}`);
}

function hashOf(text: string | undefined): string | undefined {
  // Django's mark for an account without a password.
  return !text || /^!([A-Za-z\d]{40})?$/.test(text) ? undefined : text;
}

function readHash(row: SheetRow, reader: RowReader): string | undefined {
  const hash = hashOf(reader.value(row, 'passwordHash'));
  const problem = hash && hashProblem(hash);
  if (problem) throw badInput('passwordHash', problem);
  return hash;
}

/** Most shops hash in a way of their own, which is one fault of the file and not one of each row. */
class PasswordSurvey {
  #rows = 0;
  #usable = 0;
  #unusable = 0;
  #heading: string | undefined;

  add(row: SheetRow, reader: RowReader): void {
    this.#rows++;
    const isText = typeof reader.cell(row, 'passwordHash') !== 'object';
    const hash = isText && hashOf(reader.value(row, 'passwordHash'));
    if (!hash) return;
    this.#heading ??= reader.heading(row, 'passwordHash');
    if (hashProblem(hash)) this.#unusable++;
    else this.#usable++;
  }

  conclude(): string[] {
    if (this.#unusable === 0) return [];
    const column = `The column ${JSON.stringify(this.#heading)}`;
    const ignore = `--map ${JSON.stringify(`${this.#heading}=`)}`;
    if (this.#usable === 0 && this.#unusable > this.#rows / 2)
      throw new OperatorError(
        `${column} has no password that can be kept: each must be an Argon2, bcrypt or Django PBKDF2 hash, of a cost ` +
          `that a login may take. To import the users without passwords, pass ${ignore}.`,
      );
    return [
      `${column} has passwords that cannot be kept: ${this.#unusable}. ` +
        `To add those users without one, run the import again with ${ignore}.`,
    ];
  }
}

function readUser(row: SheetRow, reader: RowReader, tenant: Tenant): UserValue {
  const { identity } = parseInput(identityInput, { identity: reader.text(row, 'identity') || undefined });
  const roleText = reader.text(row, 'role')?.trim().toUpperCase();
  const { email, name, role } = parseInput(identity ? externalInput : createUserInput, {
    email: reader.text(row, 'email') ?? '',
    name:
      reader.text(row, 'name') ||
      `${reader.text(row, 'firstName') ?? ''} ${reader.text(row, 'lastName') ?? ''}`,
    role: roleText ? (ROLES.get(roleText) ?? roleText) : undefined,
  });
  const customFields = reader.customFields(row, tenant.customFields.user);
  applyCustomFields(tenant, 'user', customFields);
  const id = readId(row, reader);
  const passwordHash = readHash(row, reader);
  const createdAt = reader.time(row, 'createdAt');
  return { id, email, name, role, passwordHash, customFields, identity, createdAt };
}

/** @param onId Told of every id that the file wants kept, before any row is read. */
export function userSubject(tenant: Tenant, onId: (id: bigint) => void): ImportSubject<UserValue> {
  const own = [...FIELDS, ...customFieldsOf(tenant, 'user')];
  return {
    headings: own.flatMap(({ headings }) => headings),
    exported: EXPORTED_COLUMNS.users,
    keys: ({ email, id, identity }) => ({ email, id, identity }),
    async reading(_header, isExport) {
      const passwords = new PasswordSurvey();
      return {
        notes: [],
        fields: [...own, createdAtField(isExport), exportedField('identity', isExport)],
        required: [['email'], ['name', 'firstName', 'lastName']],
        survey(row, reader) {
          const id = withoutZeros(reader.peek(row, 'id'));
          if (isKeepable(id)) onId(BigInt(id));
          passwords.add(row, reader);
        },
        conclude: () => passwords.conclude(),
        read: (row, reader) =>
          reader.boolean(row, 'active') === false || isRemoved(row, reader)
            ? INACTIVE
            : readUser(row, reader, tenant),
      };
    },
  };
}
