/** Flags with which a busy machine is not taken for a fault. */
export const LONG_DEADLINES = [
  ...['connectMs', 'statementMs', 'probeMs', 'poolWaitMs'].map((key) => `database.${key}=20000`),
  'redis.commandMs=2000',
  'subgraphCalls.timeoutMs=25000',
].map((setting) => `--set=${setting}`);
