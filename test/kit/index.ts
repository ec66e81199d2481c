export { eventually, eventuallyPasses } from './eventually.ts';
export { startStorage, type TestStorage } from './start-storage.ts';
export { runCli } from './run-cli.ts';
export { startCluster, type TestCluster } from './start-cluster.ts';
export { temporaryFolder } from './temporary-folder.ts';
export { postGraphql, type GraphqlResult } from './post-graphql.ts';
export { shop, type Shop } from './shop.ts';
export { startBackend, type TestBackend } from './start-backend.ts';
