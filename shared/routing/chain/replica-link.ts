import type { Link } from './link.ts';

/** A write goes to the primary whatever was chosen before. A read that is still open may go to a replica. */
export const replicaLink: Link = {
  route({ use }, destination) {
    destination.primary = use === 'write' || (destination.primary ?? false);
  },
};
