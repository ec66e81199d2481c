import { userIdTypeOf, type IssuerSettings } from '../../shared/config/issuer-settings.ts';
import type { ExternalIdentity, Role } from '../../shared/request/caller.ts';
import { EXPECTED_ID, parseExternalId, type ExternalId } from '../../shared/request/external-ids.ts';
import { TokenRefusal } from '../../shared/request/token-refusal.ts';

/** What a verified token says of its bearer. Each optional part is there if the issuer's settings name its claim. */
export interface Bearer {
  readonly identity: ExternalIdentity;
  readonly externalId: ExternalId | undefined;
  readonly role: Role | undefined;
  readonly scopes: readonly string[] | undefined;
}

type Claims = Readonly<Record<string, unknown>>;

const DEFAULT_ROLES: Readonly<Record<string, Role>> = {
  admin: 'ADMIN',
  ADMIN: 'ADMIN',
  staff: 'STAFF',
  STAFF: 'STAFF',
};

const refusal = (reason: string): TokenRefusal => new TokenRefusal('invalid', reason);

/** A number that parsing would change, such as 7.0000000000000001, becomes NaN, which no claim may be. */
function parseExactly(json: string): unknown {
  return JSON.parse(json, (_, value: unknown, context?: { source?: string }) =>
    typeof value === 'number' && String(value) !== context?.source ? NaN : value,
  );
}

/** Cognito's claims can only be text, so an object in one is JSON. */
function objectIn(value: unknown): Claims {
  try {
    const parsed = typeof value === 'string' ? parseExactly(value) : value;
    return typeof parsed === 'object' && parsed !== null && !Array.isArray(parsed) ? (parsed as Claims) : {};
  } catch {
    return {};
  }
}

/** A dot leads into an object, or is part of a name such as `https://example.com/uid`. Each reading is tried. */
function valuesAt(claims: Claims, path: string): unknown[] {
  return Object.entries(claims).flatMap(([name, value]) => {
    if (name === path) return [value];
    return path.startsWith(`${name}.`) ? valuesAt(objectIn(value), path.slice(name.length + 1)) : [];
  });
}

function claimAt(claims: Claims, path: string): unknown {
  const [value, ...others] = valuesAt(claims, path);
  if (others.length > 0) throw refusal(`It has more than one claim "${path}".`);
  return value ?? undefined;
}

const isPlain = (value: unknown): value is string | number | boolean =>
  typeof value === 'string' || typeof value === 'boolean' || Number.isSafeInteger(value);

/** @param whole Names that have a space in them, and are still one. */
function namesAt(claims: Claims, path: string, whole: object = {}): string[] {
  const value = claimAt(claims, path) ?? [];
  if (typeof value === 'string' && !Object.hasOwn(whole, value)) return value.split(' ').filter(Boolean);
  const items: unknown[] = Array.isArray(value) ? value : [value];
  if (!items.every(isPlain)) throw refusal(`Its claim "${path}" is neither text nor a list of texts.`);
  return items.map(String);
}

function roleAt(claims: Claims, path: string, roles = DEFAULT_ROLES): Role {
  const given = namesAt(claims, path, roles).map((name) => Object.hasOwn(roles, name) && roles[name]);
  return (['ADMIN', 'STAFF'] as const).find((role) => given.includes(role)) ?? 'USER';
}

function idOf(claims: Claims, settings: IssuerSettings): ExternalId {
  const { userIdClaim: path = 'sub' } = settings;
  const type = userIdTypeOf(settings);
  const given = claimAt(claims, path);
  if (given === undefined) throw refusal(`It lacks the claim "${path}".`);
  const id = (type !== undefined || typeof given === 'string') && parseExternalId(type ?? 'text', given);
  if (id) return id;
  throw refusal(
    type === undefined
      ? 'Its claim "sub" is not text of 1 to 255 characters. If it is the id of a user of yours, set userIdClaim.'
      : `Its claim "${path}" is not ${EXPECTED_ID[type]}, as userIdType "${type}" says.`,
  );
}

/**
 * @param token Its signature, issuer, audience and times have been checked.
 * @throws TokenRefusal
 */
export function readClaims(token: string, settings: IssuerSettings): Bearer {
  const { issuer = '', claimPrefix, alwaysCreate, roleClaim, scopesClaim } = settings;
  const json = Buffer.from(token.split('.')[1] ?? '', 'base64url').toString();
  const claims = objectIn(json);
  // A logout token is signed for the same audience as an ID token, and proves the opposite.
  if ('events' in claims) throw refusal('It has the claim "events", as a logout token does.');
  for (const [path, wanted] of Object.entries(settings.requiredClaims ?? {})) {
    const value = claimAt(claims, path);
    if (!isPlain(value) || String(value) !== String(wanted))
      throw refusal(`Its claim "${path}" is missing, or not what requiredClaims says.`);
  }

  const id = idOf(claims, settings);
  const text = (claim: string): string | undefined => {
    const value = claims[claimPrefix + claim];
    return typeof value === 'string' && value !== '' ? value : undefined;
  };
  // Some issuers, such as Cognito and Apple, send it as text.
  const verified = claims[`${claimPrefix}email_verified`];
  const email = verified === true || verified === 'true' ? text('email') : undefined;
  // A time may be spelt in any way.
  const { iat: issuedAt = 0 } = JSON.parse(json) as { iat?: number };
  return {
    identity: { issuer, subject: id.value, issuedAt, email, name: text('name'), alwaysCreate },
    externalId: settings.userIdClaim === undefined ? undefined : id,
    role: roleClaim === undefined ? undefined : roleAt(claims, roleClaim, settings.roles),
    scopes: scopesClaim === undefined ? undefined : Object.freeze(namesAt(claims, scopesClaim)),
  };
}
