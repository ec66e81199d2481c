export const roles = [
  ['USER', 'User'],
  ['STAFF', 'Staff'],
  ['ADMIN', 'Admin'],
] as const;
