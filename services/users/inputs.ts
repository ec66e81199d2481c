import { z } from 'zod';
import { fields } from '../../shared/index.ts';

/** The one spelling under which an email is stored, claimed and looked up. */
function normalEmail(text: string): string {
  return text.trim().toLowerCase().normalize('NFC');
}

/** An account from another issuer that has no email of its own is stored with an address here, and shown with none. */
export const NO_EMAIL_DOMAIN = 'no-email.invalid';

const email = fields
  .line(254)
  .transform(normalEmail)
  .refine((text) => /^[^\s@]+@[^\s@.]+(\.[^\s@.]+)+$/u.test(text), 'must be an email address')
  .refine((text) => !text.endsWith(`@${NO_EMAIL_DOMAIN}`), 'is in a reserved domain');
const name = fields.line(200);
const password = fields.text(256);
const role = z.enum(['USER', 'STAFF', 'ADMIN']);

export const accountInput = z.object({ email, name });
export const registerInput = z.object({ email, name, password });
export const createUserInput = z.object({
  email,
  name,
  password: fields.optional(password),
  role: fields.optional(role),
});
export const updateUserInput = z.object({ email, name, password, role }).partial();
export const loginInput = z.object({
  email: fields.text(320).transform(normalEmail),
  password: fields.text(1024),
});
export const changePasswordInput = z.object({ currentPassword: fields.text(1024), newPassword: password });

export const userFilter = z.object({
  email: fields.optional(fields.text(320).transform(normalEmail)),
  search: fields.optional(fields.text(200)),
  role: fields.optional(role),
  updatedAfter: fields.optional(fields.dateTime()),
});
