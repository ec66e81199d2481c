import { open, writeFile, type FileHandle } from 'node:fs/promises';
import { OperatorError } from '../../../../shared/platform/operator-error.ts';
import { fileError } from './file-error.ts';
import { scratchFile } from './scratch-file.ts';

async function spool(source: AsyncIterable<Buffer>): Promise<FileHandle> {
  const file = await scratchFile();
  await writeFile(file, source).catch(async (error: unknown) => {
    await file.close();
    throw error;
  });
  return file;
}

/** Opens a path, or `-` for standard input. A pipe is copied to disk, since an import reads its file twice. */
export async function openInput(path: string): Promise<FileHandle> {
  if (path === '-' && process.stdin.isTTY)
    throw new OperatorError('Pipe a file to standard input, or name one.');
  try {
    if (path === '-') return await spool(process.stdin);
    const file = await open(path);
    return (await file.stat()).isFile() ? file : await spool(file.createReadStream());
  } catch (error) {
    throw fileError('read', path, error);
  }
}
