// A program: discards the cluster in the folder that it is given, once its standard input closes.
import { once } from 'node:events';
import { DataFolder } from '../state/data-folder.ts';
import { discardCluster } from './discard-cluster.ts';

await once(process.stdin.resume(), 'close');
await discardCluster(new DataFolder(process.argv[2]));
