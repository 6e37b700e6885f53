import { useSyncExternalStore } from 'react';

const STORED_AS = 'modelyard-key';
const listeners = new Set<() => void>();
let refusal: string | undefined;

function setRefusal(message: string | undefined): void {
  refusal = message;
  for (const listener of listeners) listener();
}

/** The key lasts as long as the tab. */
export function authorisation(): Record<string, string> {
  const key = sessionStorage.getItem(STORED_AS);
  return key ? { authorization: `Bearer ${key}` } : {};
}

export function saveKey(key: string): void {
  sessionStorage.setItem(STORED_AS, key);
  setRefusal(undefined);
}

export const askForKey = (message: string): void => setRefusal(message);
export const dismissKeyRequest = (): void => setRefusal(undefined);

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

/** The server's message, while it wants a key. */
export const useKeyRequest = (): string | undefined => useSyncExternalStore(subscribe, () => refusal);
