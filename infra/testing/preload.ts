// `shardweave test` has Node import this before each test file.
import { sharePackages } from '../subgraphs/share-packages.ts';

sharePackages();
