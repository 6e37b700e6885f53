import { useEffect, useId, useRef, type ReactNode } from 'react';
import { Form } from './fields';

interface Props {
  title: string;
  /** What the button that confirms says. */
  action: string;
  isBusy?: boolean;
  onConfirm: () => void;
  onClose: () => void;
  children: ReactNode;
}

export function Dialog({ title, action, isBusy, onConfirm, onClose, children }: Props) {
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  useEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} aria-labelledby={id} onClose={onClose}>
      <Form onSubmit={onConfirm}>
        <h2 id={id}>{title}</h2>
        {children}
        <div className="row">
          <button className="primary" disabled={isBusy}>
            {action}
          </button>
          <button type="button" onClick={() => dialog.current?.close()}>
            Cancel
          </button>
        </div>
      </Form>
    </dialog>
  );
}
