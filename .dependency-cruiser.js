const TESTS = '\\.test\\.ts$';
const FOLDERS = '^(shared|services|gateway|infra|test|bin)/';

/** A folder's source may import itself and `allowed`. Tests may import anything. */
function layer(name, path, allowed) {
  return { name, severity: 'error', from: { path, pathNot: TESTS }, to: { path: FOLDERS, pathNot: allowed } };
}

export default {
  forbidden: [
    layer('shared-imports-no-other-folder', '^shared/', '^shared/'),
    layer('a-service-imports-only-the-public-api', '^services/([^/]+)/', [
      '^services/$1/',
      '^services/contracts/',
      '^shared/index\\.ts$',
    ]),
    layer('the-gateway-imports-only-shared', '^gateway/', '^(gateway|shared)/'),
    layer('infra-imports-no-test', '^infra/', '^(shared|services|gateway|infra)/'),
    {
      name: 'general-code-is-handed-the-shop',
      severity: 'error',
      from: { path: '^infra/(serve|dev|console|ops)/', pathNot: TESTS },
      to: { path: '^(services|infra/shop)/' },
    },
    { name: 'no-cycles', severity: 'error', from: {}, to: { circular: true } },
    {
      name: 'the-package-needs-no-dev-dependency',
      severity: 'error',
      from: { path: '^(shared|services|gateway|infra)/', pathNot: [TESTS, '^infra/build/'] },
      to: { dependencyTypes: ['npm-dev', 'npm-no-pkg'], dependencyTypesNot: ['type-only', 'npm'] },
    },
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    exclude: { path: '^dist/' },
    tsPreCompilationDeps: true,
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'node', 'default'] },
  },
};
