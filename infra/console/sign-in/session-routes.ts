import type { Route } from '../http/route.ts';
import type { Sessions } from './sessions.ts';

export function sessionRoutes(sessions: Sessions): Route[] {
  return [
    {
      method: 'GET',
      path: '/',
      handle: (visit) => ({ redirect: visit.href(visit.isOperator ? '/overview' : '/users') }),
    },
    {
      method: 'POST',
      path: '/theme',
      handle({ session, form }) {
        const [theme, back] = [form.get('theme'), form.get('back') ?? ''];
        session.theme = theme === 'light' || theme === 'dark' ? theme : 'system';
        return { redirect: /^\/console\/\w[!-~]*$/.test(back) ? back : '/console' };
      },
    },
    {
      method: 'POST',
      path: '/sign-out',
      async handle({ session }) {
        await sessions.close(session.id);
        return { redirect: '/console/sign-in' };
      },
    },
  ];
}
