import { useState } from 'react';
import { cache } from '../api/hooks';
import { dismissKeyRequest, saveKey, useKeyRequest } from '../api/key';
import { Dialog } from './dialog';
import { Input } from './fields';

export function KeyPrompt() {
  const message = useKeyRequest();
  const [key, setKey] = useState('');
  if (message === undefined) return null;
  const confirm = (): void => {
    saveKey(key.trim());
    void cache.invalidateQueries();
  };
  return (
    <Dialog
      title="This server needs a key"
      action="Use this key"
      onConfirm={confirm}
      onClose={dismissKeyRequest}
    >
      <p>{message}</p>
      <Input
        label="API key"
        type="password"
        required
        pattern="[ -~]+"
        help="It is kept until this tab closes."
        value={key}
        onChange={setKey}
      />
    </Dialog>
  );
}
