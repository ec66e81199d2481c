/** The limiter counts every request, as it does by default, but one machine's load does not trip it. */
export const HIGH_RATE_LIMITS = ['anonymous', 'user'].map((key) => `--set=rateLimit.${key}=100000000`);
