import type { StoredTenant } from '../../../shared/data/topology/directory-snapshot.ts';
import { badge } from '../ui/badge.ts';
import { formats } from '../ui/formats.ts';
import type { Html } from '../ui/html.ts';

export function statusBadge({ status }: StoredTenant): Html {
  return badge(status === 'active' ? 'good' : status === 'suspended' ? 'bad' : 'warn', formats.word(status));
}
