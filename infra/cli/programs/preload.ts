// `shardweave test` has Node import this before each test file.
import { sharePackages } from '../../ops/subgraphs/share-packages.ts';

sharePackages();
