import { z } from 'zod';

/** Whoever can change what such a URL answers can sign in as anyone. */
function isKeySource(text: string): boolean {
  const { protocol, hostname = '' } = URL.parse(text) ?? {};
  return (
    protocol === 'https:' || (protocol === 'http:' && /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname))
  );
}

const USE_HTTPS = 'Give an https:// URL. Plain http:// is for loopback only.';
/** The `iss` of Shardweave's own tokens. */
export const OWN_ISSUER = 'shardweave';
const OF_SECRETS = ['HS256', 'HS384', 'HS512'] as const;
const OF_KEYS = [
  'RS256',
  'RS384',
  'RS512',
  'PS256',
  'PS384',
  'PS512',
  'ES256',
  'ES384',
  'ES512',
  'EdDSA',
] as const;
const DEFAULT_RESERVED_IDS = 10 ** 15;

const claim = z.string().min(1);

const entry = z.strictObject({
  issuer: z
    .string()
    .min(1)
    .optional()
    .describe('Exactly the `iss` of its tokens, with any trailing slash. Unset for tokens that have none.'),
  audience: z
    .string()
    .min(1)
    .optional()
    .describe('What the `aud` of a token must include. Unset for tokens that have none.'),
  tenant: z.string().toLowerCase().default('default').describe('The tenant in which its tokens count.'),
  jwksUrl: z
    .string()
    .refine(isKeySource, USE_HTTPS)
    .optional()
    .describe('Its keys. Found by OpenID Connect discovery unless this or `secret` is set.'),
  secret: z
    .string()
    .optional()
    .describe('The secret that it signs with, in place of keys. 32 bytes or more.'),
  secretEncoding: z
    .enum(['utf8', 'base64'])
    .optional()
    .describe('How `secret` spells its bytes. Defaults to `utf8`.'),
  algorithm: z
    .enum([...OF_SECRETS, ...OF_KEYS])
    .optional()
    .describe(
      'The one that its tokens must use. Defaults to HS256 with `secret`, and else to that of the key.',
    ),
  requiredClaims: z
    .record(claim, z.union([z.string(), z.number(), z.boolean()]))
    .optional()
    .describe('The value that each of these claims must have.'),
  userIdClaim: claim
    .optional()
    .describe("The claim with the user's id in your application. Unless set, each `sub` gets a new account."),
  userIdType: z
    .enum(['integer', 'uuid', 'text'])
    .optional()
    .describe('What that id is. Defaults to `integer`, which is the `user_id` itself.'),
  reservedUserIds: z
    .int()
    .nonnegative()
    .optional()
    .describe('Integer ids up to this are its to give, and Shardweave gives higher ones. Defaults to 10^15.'),
  roleClaim: claim
    .optional()
    .describe("The claim with the user's roles. Unless set, the account has the role."),
  roles: z
    .record(z.string(), z.enum(['USER', 'STAFF', 'ADMIN']))
    .optional()
    .describe('The role for each value of that claim. By default `admin` and `staff`, also in capitals.'),
  scopesClaim: claim.optional().describe('The claim that becomes `caller.scopes`.'),
  claimPrefix: z
    .string()
    .default('')
    .describe('Precedes the claims `email`, `email_verified` and `name`, if it puts them in a namespace.'),
  alwaysCreate: z
    .boolean()
    .default(false)
    .describe('Create its users even while the switch `registration` is off.'),
});

export type IssuerSettings = z.output<typeof entry>;
export type UserIdType = NonNullable<IssuerSettings['userIdType']>;

/** Undefined for an issuer whose subjects get accounts with new ids. */
export function userIdTypeOf({
  userIdClaim,
  userIdType = 'integer',
}: IssuerSettings): UserIdType | undefined {
  return userIdClaim === undefined ? undefined : userIdType;
}

export function secretBytes({ secret, secretEncoding }: IssuerSettings): Buffer | undefined {
  return secret === undefined ? undefined : Buffer.from(secret, secretEncoding);
}

/** The highest `user_id` that an issuer of the tenant may give by itself, or 0. */
export function reservedUserIds(issuers: readonly IssuerSettings[], tenant: string): number {
  const numbering = issuers.filter((it) => it.tenant === tenant && userIdTypeOf(it) === 'integer');
  return Math.max(0, ...numbering.map((it) => it.reservedUserIds ?? DEFAULT_RESERVED_IDS));
}

type Mistake = [key: keyof IssuerSettings, message: string];

const GOES_WITH = [
  ['secretEncoding', 'secret'],
  ['userIdType', 'userIdClaim'],
  ['reservedUserIds', 'userIdClaim'],
  ['roles', 'roleClaim'],
] as const;

function* keyMistakes(it: IssuerSettings): Generator<Mistake, void, void> {
  const { secret, algorithm = secret === undefined ? undefined : 'HS256' } = it;
  const needsSecret = OF_SECRETS.some((each) => each === algorithm);
  if (secret === undefined) {
    if (needsSecret) yield ['secret', `Missing. ${algorithm} needs one.`];
    else if (it.jwksUrl === undefined && it.issuer !== undefined && !isKeySource(it.issuer))
      yield ['issuer', `${USE_HTTPS} Other text needs "jwksUrl" or "secret".`];
    return;
  }
  if (it.jwksUrl !== undefined)
    yield ['jwksUrl', 'An issuer has this or "secret". List it twice to accept both.'];
  if (!needsSecret) return yield ['algorithm', `With "secret" it is one of ${OF_SECRETS.join(', ')}.`];
  // As long as the hash, says RFC 7518: one token lets anyone try secrets offline.
  const least = Number(algorithm?.slice(2)) / 8;
  if (secret.trimStart().startsWith('-----BEGIN'))
    yield [
      'secret',
      'This is a key, and anyone could sign with a public one. Publish it, and set "jwksUrl".',
    ];
  else if (it.secretEncoding === 'base64' && !/^[\w+/\s-]*=*\s*$/.test(secret))
    yield ['secret', 'It is not base64.'];
  else if ((secretBytes(it)?.length ?? 0) < least)
    yield [
      'secret',
      `It is too short: ${algorithm} needs ${least} bytes or more. Change it at the issuer too.`,
    ];
}

function* mistakesOf(it: IssuerSettings): Generator<Mistake, void, void> {
  yield* keyMistakes(it);
  for (const [key, needed] of GOES_WITH)
    if (it[key] !== undefined && it[needed] === undefined) yield [key, `It goes with "${needed}".`];
  if (it.reservedUserIds !== undefined && (it.userIdType ?? 'integer') !== 'integer')
    yield ['reservedUserIds', 'It is for integer ids only.'];
  if (it.issuer === OWN_ISSUER) yield ['issuer', "That is the name in Shardweave's own tokens."];
  if (it.secret !== undefined && it.userIdClaim === undefined)
    return yield [
      'userIdClaim',
      'Missing. With "secret", name the claim that has the user\'s id, such as "sub".',
    ];
  const isOwnApplication = it.userIdClaim !== undefined && (it.secret ?? it.jwksUrl) !== undefined;
  for (const key of ['issuer', 'audience'] as const) {
    if (it[key] === undefined && !isOwnApplication)
      yield [key, 'Missing. Only an issuer with "userIdClaim", and "secret" or "jwksUrl", may have none.'];
  }
}

/** Whether a token that is meant for one of them passes as the other's too. */
function takeSameTokens(a: IssuerSettings, b: IssuerSettings): boolean {
  const [aSecret, bSecret] = [secretBytes(a), secretBytes(b)];
  const isSameSigner =
    aSecret && bSecret
      ? aSecret.equals(bSecret)
      : aSecret === bSecret && (a.issuer !== undefined || a.jwksUrl === b.jwksUrl);
  const other = new Map(Object.entries(b.requiredClaims ?? {}));
  const differ = Object.entries(a.requiredClaims ?? {}).some(
    ([name, value]) => other.has(name) && String(other.get(name)) !== String(value),
  );
  return isSameSigner && a.issuer === b.issuer && a.audience === b.audience && !differ;
}

/** An account, or its role, belongs to one tenant. What a token says of either would hold in both. */
const speaksForUser = (it: IssuerSettings): boolean => (it.userIdClaim ?? it.roleClaim) !== undefined;

/** `auth.issuers`. */
export const issuerSettings = z
  .array(
    entry.superRefine((it, context) => {
      for (const [key, message] of mistakesOf(it)) context.addIssue({ code: 'custom', path: [key], message });
    }),
  )
  .superRefine((all, context) => {
    for (const [index, it] of all.entries()) {
      const twin = all
        .slice(0, index)
        .findIndex(
          (other) =>
            other.tenant !== it.tenant && [it, other].some(speaksForUser) && takeSameTokens(it, other),
        );
      if (twin < 0) continue;
      const message = `The tokens of auth.issuers.${twin} would open this tenant too. Give each its own "secret", "audience" or value in "requiredClaims".`;
      context.addIssue({ code: 'custom', path: [index, 'tenant'], message });
    }
  });
