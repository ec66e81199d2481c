// A program: discards the cluster in the folder that it is given, once its standard input closes.
import { once } from 'node:events';
import { DataFolder } from './folder/data-folder.ts';
import { discardCluster } from './throwaway.ts';

await once(process.stdin.resume(), 'close');
await discardCluster(new DataFolder(process.argv[2]));
