import { addTenant } from '../../infra/ops/tenants/add-and-remove.ts';
import { shop, type TestBackend } from '../kit/index.ts';
import { adminOf } from '../tenants/admin-of.ts';

/** A second tenant, with its operator's token and a way to make accounts that can try to sign in. */
export async function addAcme(backend: TestBackend) {
  await addTenant(backend.settings, 'acme');
  const acme = shop(backend, { headers: { 'x-tenant': 'acme' } });
  const acmeOperator = await adminOf(backend, 'acme');
  const setRole = (id: string, role: string) =>
    acme.ok(`mutation { updateUser(id: ${id}, input: { role: ${role} }) { id } }`, acmeOperator);

  async function acmeAccount(role: string) {
    const { id, email, password } = await acme.register({ name: 'Acme person' });
    await setRole(id, role);
    return { id, form: { email, password, tenant: 'acme' } };
  }

  return { acmeOperator, acmeAccount, setRole };
}
