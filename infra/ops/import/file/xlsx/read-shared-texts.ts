import { LIMITS } from '../limits.ts';
import { RichText } from './rich-text.ts';
import type { WorkbookArchive } from './workbook-archive.ts';

/** The shortest item is `<si/>`. */
const MIN_ITEM_BYTES = 5;

/** The texts to which cells refer by number. They are held as bytes, which take a fraction of what strings would. */
export async function readSharedTexts(
  archive: WorkbookArchive,
  path: string,
): Promise<(index: number) => string | undefined> {
  // Pages that are never written take no memory.
  const size = Math.min(archive.sizeOf(path), LIMITS.sharedTextBytes);
  const bytes = Buffer.allocUnsafe(size);
  const starts = new Uint32Array(Math.ceil(size / MIN_ITEM_BYTES) + 1);
  let [count, used] = [0, 0];
  const item = new RichText();
  await archive.read(
    path,
    {
      open: (name) => item.element(name, true),
      text: (text) => item.add(text),
      close(name) {
        item.element(name, false);
        if (name === 'si') starts[++count] = used += bytes.write(item.take(), used);
      },
    },
    LIMITS.sharedTextBytes,
  );
  return (index) => (index < count ? bytes.toString('utf8', starts[index], starts[index + 1]) : undefined);
}
