import { useState } from 'react';
import { graphql } from '../api/graphql';
import { useChange } from '../api/hooks';
import type { Release } from '../models/model';
import { Dialog } from '../ui/dialog';
import { Input } from '../ui/fields';
import { Failure } from '../ui/status';
import { WarningFields, Warnings, type Warning } from '../ui/warnings';

const RollBack = graphql(
  `
    mutation RollBack($model: String!, $alias: String!, $expect: Int, $reason: String) {
      rollback(model: $model, alias: $alias, expect: $expect, reason: $reason) {
        warnings {
          ...WarningFields
        }
      }
    }
  `,
  [WarningFields],
);

export function Rollback({ model, release }: { model: string; release: Release }) {
  // What is confirmed is the state that was shown, whatever a refresh finds meanwhile.
  const [shown, setShown] = useState<Release>();
  const [reason, setReason] = useState('');
  const [warnings, setWarnings] = useState<Warning[] | null>(null);
  const rollBack = useChange(RollBack);
  function close(): void {
    setShown(undefined);
    rollBack.reset();
  }
  return (
    <>
      <button disabled={release.rollbackTo === null} onClick={() => setShown(release)}>
        Roll back
      </button>
      <Warnings warnings={warnings} />
      {shown && (
        <Dialog
          title={`Roll back from version ${shown.canary?.version ?? shown.version} to version ${shown.rollbackTo}?`}
          action={`Roll back to version ${shown.rollbackTo}`}
          isBusy={rollBack.isPending}
          onClose={close}
          onConfirm={() =>
            rollBack.mutate(
              { model, alias: shown.alias, expect: shown.version, reason: reason || null },
              {
                onSuccess({ rollback }) {
                  close();
                  setWarnings(rollback.warnings);
                },
              },
            )
          }
        >
          <p>
            {shown.canary && 'This ends the canary. '}From the next request, version {shown.rollbackTo}{' '}
            answers all callers of {model}@{shown.alias}.
          </p>
          <Input label="Reason" value={reason} onChange={setReason} />
          <Failure error={rollBack.error} />
        </Dialog>
      )}
    </>
  );
}
