import type { ApiError } from '../../../shared/platform/api-error.ts';
import { DEFAULT_TENANT } from '../../../shared/request/tenant.ts';
import { card, notice } from '../ui/components.ts';
import { field, postForm } from '../ui/forms.ts';
import { html, type Html } from '../ui/html.ts';
import type { ConsolePage } from '../ui/page.ts';

interface SignIn {
  readonly csrf: string;
  readonly hasAccounts: boolean;
  readonly form: URLSearchParams | undefined;
  readonly error?: ApiError;
  readonly isLinkSpent?: true;
  readonly hasEnded?: boolean;
}

function passwordFields({ form, error }: SignIn): Html {
  const errors =
    error && !form?.has('token')
      ? { [error.code === 'UNKNOWN_TENANT' ? 'tenant' : 'password']: error.message }
      : {};
  return html`<div class="card-body grid gap-4">
    ${field({ name: 'email', label: 'Email', value: form?.get('email'), autocomplete: 'username', required: true })}
    ${field({ name: 'password', label: 'Password', type: 'password', autocomplete: 'current-password', required: true, error: errors.password })}
    ${field({ name: 'tenant', label: 'Tenant', value: form?.get('tenant') ?? DEFAULT_TENANT, error: errors.tenant })}
    <button class="button" data-variant="primary">Sign in</button>
  </div>`;
}

function tokenFields({ form, error }: SignIn): Html {
  const hint =
    'From "shardweave token --role admin". That of an account, or of another tenant, opens only its tenant.';
  return html`<div class="card-body grid gap-4">
    ${field({ name: 'token', label: 'Or an access token', type: 'password', required: true, hint, error: form?.has('token') ? error?.message : undefined })}
    <button class="button">Sign in with the token</button>
  </div>`;
}

export function signInPage(state: SignIn): ConsolePage {
  const forOperator = html`<div class="divide-y divide-line">
    <div class="card-body grid gap-2">
      <p class="text-muted">This prints a link that signs in once:</p>
      <pre class="code">shardweave console</pre>
    </div>
    ${postForm(state, '/console/sign-in', tokenFields(state))}
  </div>`;
  return {
    title: 'Sign in to the console',
    body: [
      state.isLinkSpent &&
        notice(
          'warn',
          'That link does not work any more.',
          'It was used, has expired, or is from before the gateway last started.',
        ),
      state.hasEnded &&
        notice('warn', 'Your session has ended.', 'If you have just sent a form, it was not applied.'),
      card('For the whole cluster', forOperator),
      state.hasAccounts && card('For one tenant', postForm(state, '/console/sign-in', passwordFields(state))),
    ],
  };
}

/** What a preview of a link gets in place of its one use. A person who is taken for one presses the button. */
export function linkPage(browser: { readonly csrf: string }, link: string): ConsolePage {
  const button = html`<input type="hidden" name="link" value="${link}" />
    <div class="grid"><button class="button" data-variant="primary">Sign in</button></div>`;
  return {
    title: 'Sign in to the console',
    intro: 'This link works once.',
    body: postForm(browser, '/console/sign-in', button),
  };
}
