import { makeLink } from '../../console/sign-in/make-link.ts';
import { demoHints } from '../../demo/demo-hints.ts';
import type { ClusterState } from '../state/cluster-state.ts';
import { isGateway } from '../state/is-gateway.ts';

const indent = (text: string): string => text.trim().replaceAll(/^/gm, '  ');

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
export async function welcome(state: ClusterState): Promise<string> {
  const { processes, demo } = state;
  const [first, ...others] = processes
    .filter(isGateway)
    .map(({ port }) => `http://127.0.0.1:${port}/graphql`);
  const { email, password, query } = demoHints;
  const credentials = `email: ${JSON.stringify(email)}, password: ${JSON.stringify(password)}`;
  const paragraphs =
    demo === 'loaded'
      ? [
          `Open it in a browser and paste:\n${indent(query)}`,
          `To sign in:\n  mutation { login(${credentials}) { accessToken } }`,
        ]
      : [
          'Open it in a browser and paste:\n  { products(first: 5) { nodes { name } } }',
          `To make an account:\n  mutation { register(input: { ${credentials}, name: "Demo" }) { accessToken } }`,
        ];
  return [
    `\nShardweave is ready at ${first}${others.map((url) => `\n             and at ${url}`).join('')}`,
    ...paragraphs,
    'Send the token as the header "authorization: Bearer TOKEN".',
    await consoleLines(state),
    'Ctrl-C stops everything and keeps the data.\n',
  ].join('\n\n');
}
