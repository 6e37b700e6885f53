import type { UseQueryResult } from '@tanstack/react-query';
import type { ReactNode } from 'react';

export const Loading = () => (
  <p className="loading" role="status">
    Loading…
  </p>
);

export function Failure({
  error,
  retry,
}: {
  error: { message: string } | null | undefined;
  retry?: () => void;
}) {
  if (!error) return null;
  return (
    <div className="notice bad" role="alert">
      <p>{error.message}</p>
      {retry && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
    </div>
  );
}

/** When a refresh fails, what was loaded stays, and so does what was typed into it. */
export function Loaded<Data>({
  query,
  children,
}: {
  query: UseQueryResult<Data>;
  children: (data: Data) => ReactNode;
}) {
  return (
    <>
      <Failure error={query.error} retry={() => void query.refetch()} />
      {query.data === undefined ? !query.error && <Loading /> : children(query.data)}
    </>
  );
}
