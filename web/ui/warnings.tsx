import { graphql, type ResultOf } from '../api/graphql';
import { count } from '../format';

export const WarningFields = graphql(`
  fragment WarningFields on Warning {
    code
    message
  }
`);
export type Warning = ResultOf<typeof WarningFields>;

/** Those that call the result into doubt. The rest only tell what was done. */
const HEADLINES: Record<string, string | undefined> = {
  NO_BETTER_THAN_BASELINE: 'No better than a trivial guess',
  POSSIBLE_LEAKAGE: 'A column may give the answer away',
  DUPLICATES_ACROSS_SPLIT: 'Test rows repeat training rows',
  CLASS_IMBALANCE: 'One class is rare',
  NOT_CONVERGED: 'Fitting stopped early',
  NOT_EVALUATED: 'Not tested',
  TEST_ROWS_UNVERIFIED: 'It may have trained on its test rows',
  UNCALIBRATED: 'Its probabilities are not chances',
  COORDINATES_OUT_OF_RANGE: 'Some points are off the map',
  NEW_INPUTS: 'It needs new inputs',
  INPUT_TYPE_CHANGED: 'An input has another type',
  CLASSES_CHANGED: 'Its classes have changed',
  POSITIVE_CHANGED: 'Its positive class has changed',
};

const MOST_OPEN_NOTES = 3;

export const doubtsIn = (warnings: Warning[]): string[] => [
  ...new Set(warnings.flatMap(({ code }) => HEADLINES[code] ?? [])),
];

export function Warnings({ warnings }: { warnings: Warning[] | null | undefined }) {
  if (!warnings?.length) return null;
  const notes = warnings
    .filter(({ code }) => !HEADLINES[code])
    .map(({ message }, index) => <p key={index}>{message}</p>);
  return (
    <div className="notices">
      {warnings
        .filter(({ code }) => HEADLINES[code])
        .map(({ code, message }, index) => (
          <div key={index} className="notice warn">
            <p>
              <strong>{HEADLINES[code]}.</strong> {message}
            </p>
          </div>
        ))}
      {notes.length > MOST_OPEN_NOTES ? (
        <details className="notice">
          <summary>{count(notes.length, 'note')}</summary>
          {notes}
        </details>
      ) : (
        notes.length > 0 && <div className="notice">{notes}</div>
      )}
    </div>
  );
}
