import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { MAX_LAG_MS, ReplicaSetView } from './replica-set-view.ts';

const node = (name, role, lsn, more = {}) => ({
  name,
  state: {
    role,
    lsn,
    systemId: 's',
    timeline: 1,
    streaming: true,
    boot: name,
    recovery: '',
    askedAt: 0,
    ...more,
  },
});

function viewOf(nodes, recorded = []) {
  const view = new ReplicaSetView<(typeof nodes)[number]>();
  view.update(nodes, recorded);
  return view;
}
const serving = (view, lsn = 0, now = 0) => view.replicasAt(view.required(lsn, now)).map(({ name }) => name);

test.each([
  ['a replica that has caught up', [node('a', 'primary', 9), node('b', 'replica', 9)], 9, 'a', ['b']],
  ['a replica behind the caller', [node('a', 'primary', 9), node('b', 'replica', 9)], 10, 'a', []],
  [
    'a replica cut off from its primary',
    [node('a', 'primary', 9), node('b', 'replica', 9, { streaming: false })],
    0,
    'a',
    [],
  ],
  [
    'a replica of another shard',
    [node('a', 'primary', 9), node('b', 'replica', 99, { systemId: 'other' })],
    0,
    'a',
    [],
  ],
  [
    'no primary',
    [node('b', 'replica', 5, { streaming: false }), node('c', 'replica', 4)],
    5,
    undefined,
    ['b'],
  ],
  ['no primary, and no replica with the caller’s write', [node('b', 'replica', 5)], 6, undefined, []],
  [
    'a replaced primary and its follower',
    [node('a', 'primary', 99), node('b', 'primary', 9, { timeline: 2 }), node('c', 'replica', 99)],
    0,
    'b',
    [],
  ],
  ['two primaries on one timeline', [node('a', 'primary', 9), node('b', 'primary', 9)], 0, undefined, []],
  ['two ways to one primary', [node('a', 'primary', 9), node('b', 'primary', 9, { boot: 'a' })], 0, 'a', []],
])('with %s', (_, nodes, lsn, primary, replicas) => {
  const view = viewOf(nodes);
  expect([view.primary?.name, serving(view, lsn)]).toEqual([primary, replicas]);
});

test('an old primary is not used when the new one goes down, nor by a process that never saw the new one', () => {
  const old = node('a', 'primary', 99);
  const view = viewOf([old, node('b', 'primary', 9, { timeline: 2 })]);
  view.update([old, { name: 'b', state: undefined }], []);
  expect(view.primary).toBeUndefined();
  expect(viewOf([old], [{ systemId: 's', timeline: 2 }]).primary).toBeUndefined();
  expect(viewOf([old], [{ systemId: 'other', timeline: 2 }]).primary).toBe(old);
});

test('a chosen replica has the caller’s write, and all that its primary had a second ago', async () => {
  const step = fc.record({
    ms: fc.integer({ min: 1, max: 700 }),
    written: fc.nat(3),
    replayed: fc.nat(3),
    probed: fc.boolean(),
    own: fc.nat(3),
  });
  await fc.assert(
    fc.property(fc.array(step, { maxLength: 40 }), (steps) => {
      const view = new ReplicaSetView();
      const history = [{ at: 0, lsn: 0 }];
      let [now, lsn, replay, primary] = [0, 0, 0, node('a', 'primary', 0)];
      for (const { ms, written, replayed, probed, own } of steps) {
        [now, lsn] = [now + ms, lsn + written];
        replay = Math.min(lsn, replay + replayed);
        history.push({ at: now, lsn });
        if (probed) primary = node('a', 'primary', lsn, { askedAt: now });
        view.update([primary, node('b', 'replica', replay)], []);
        const chosen = serving(view, lsn - own, now).length > 0;
        const due = history.findLast(({ at }) => at <= now - MAX_LAG_MS)?.lsn ?? 0;
        if (chosen) expect(replay).toBeGreaterThanOrEqual(Math.max(lsn - own, due));
        if (probed && replay === lsn) expect(chosen).toBe(true);
      }
    }),
    { seed: 2, numRuns: 300 },
  );
});
