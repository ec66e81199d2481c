import type { Settings } from '../../shared/config/settings.ts';
import { makeLink } from '../console/sign-in/make-link.ts';
import { firstSteps } from '../shop/demo/first-steps.ts';
import type { ClusterState } from './local/state/cluster-state.ts';
import { isGateway } from './local/state/is-gateway.ts';

async function consoleLines({ processes, secret }: ClusterState): Promise<string> {
  const command = '"shardweave console"';
  try {
    const { url } = await makeLink(
      { secret },
      new URL(`http://127.0.0.1:${processes.find(isGateway)?.opsPort}`),
    );
    return `The console is at ${url}\nThat link signs in once, within 15 minutes. ${command} prints another.`;
  } catch {
    return `For a link to the console, run ${command}.`;
  }
}

/** What a newcomer needs for a first request. */
export async function welcome(state: ClusterState, settings: Settings): Promise<string> {
  const [first, ...others] = state.processes
    .filter(isGateway)
    .map(({ port }) => `http://127.0.0.1:${port}/graphql`);
  return [
    `\nShardweave is ready at ${first}${others.map((url) => `\n             and at ${url}`).join('')}`,
    ...firstSteps(settings, state.demo === 'loaded'),
    'Send the token as the header "authorization: Bearer TOKEN".',
    await consoleLines(state),
    'Ctrl-C stops everything and keeps the data.\n',
  ].join('\n\n');
}
