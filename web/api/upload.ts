import { requireSuccess, UNREACHABLE, type Answer } from './graphql';
import { authorisation } from './key';

export interface PickedFile {
  /** With the folders that it was found in. */
  path: string;
  file: File;
}

type Stored = { name: string; version: number };

/** `fetch` cannot tell how much has been sent. */
export async function upload(
  name: string,
  files: PickedFile[],
  options: Record<string, string>,
  { onProgress, signal }: { onProgress: (share: number) => void; signal: AbortSignal },
): Promise<Stored> {
  const form = new FormData();
  for (const { path, file } of files) form.append('file', file, path);
  const call = new XMLHttpRequest();
  call.open('POST', `/v1/datasets/${encodeURIComponent(name)}/versions?${new URLSearchParams(options)}`);
  for (const [header, value] of Object.entries(authorisation())) call.setRequestHeader(header, value);
  call.responseType = 'json';
  call.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
  signal.addEventListener('abort', () => call.abort());
  await new Promise((resolve, reject) => {
    call.onload = resolve;
    call.onerror = () => reject(new Error(UNREACHABLE));
    call.onabort = () => reject(new Error('The upload was cancelled.'));
    call.send(form);
  });
  requireSuccess(call.status, call.response as Answer<never> | null);
  return call.response as Stored;
}
