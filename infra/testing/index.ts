export { startTestBackend } from './start-test-backend.ts';
export type { TestBackend, TestBackendOptions, TestRequest, TestResult, TestUser } from './test-backend.ts';
