import { Link } from 'wouter';
import { graphql, type ResultOf } from '../api/graphql';
import { count } from '../format';
import { Badge } from './page';

export const WarningFields = graphql(`
  fragment WarningFields on Warning {
    code
    message
    severity
  }
`);
export type Warning = ResultOf<typeof WarningFields>;

/** For a version's problems and questions. */
const TITLES: Record<string, string | undefined> = {
  NO_BETTER_THAN_BASELINE: 'No better than the baseline',
  POSSIBLE_LEAKAGE: 'Possible target leakage',
  GROUP_LEAKAGE: 'Worse on new groups',
  TEMPORAL_LEAKAGE: 'Worse on later rows',
  DOMINANT_COLUMN: 'One column dominates',
  SUSPICIOUS_SCORE: 'A nearly perfect score',
  SENTINEL_VALUE: 'A number may stand for a missing value',
  IMPORT_ASSUMPTION: 'The import made an assumption',
  DUPLICATES_ACROSS_SPLIT: 'Test rows repeat training rows',
  NOT_EVALUATED: 'Not tested',
  CHECKS_NOT_RUN: 'Some checks were not run',
  TEST_ROWS_UNVERIFIED: 'It may have trained on its test rows',
  COORDINATES_OUT_OF_RANGE: 'Some points are off the map',
  COORDINATES_ASSUMED: 'Which column is the longitude?',
  ZERO_COORDINATES: 'Some points are at (0, 0)',
  PLANAR_DISTANCE: 'Degrees distort the distances',
  NEW_INPUTS: 'It needs new inputs',
  INPUT_TYPE_CHANGED: 'An input has another type',
  CLASSES_CHANGED: 'Its classes have changed',
  POSITIVE_CHANGED: 'Its positive class has changed',
};

const TONES: Record<string, 'bad' | 'warn' | undefined> = { problem: 'bad', question: 'warn' };
const MOST_OPEN_NOTES = 3;

const toneOf = ({ severity }: Warning) => TONES[severity ?? 'note'];

/** The problems, and then the questions. */
const doubtsIn = (warnings: Warning[]): Warning[] =>
  Object.keys(TONES).flatMap((wanted) => warnings.filter(({ severity }) => severity === wanted));

const titleOf = ({ code }: Warning): string => TITLES[code] ?? code;

export const titlesOfDoubts = (warnings: Warning[]): string[] => [
  ...new Set(doubtsIn(warnings).map(titleOf)),
];

export function WarningBadges({ warnings }: { warnings: Warning[] }) {
  const tones = new Map(doubtsIn(warnings).map((warning) => [titleOf(warning), toneOf(warning)]));
  return Array.from(tones, ([title, tone]) => (
    <Badge key={title} tone={tone}>
      {title}
    </Badge>
  ));
}

export function Warnings({
  warnings,
  remedyLink,
}: {
  warnings: Warning[] | null | undefined;
  /** Where the remedy of the warning at this index can be applied, if it has one. */
  remedyLink?: (index: number) => string | undefined;
}) {
  if (!warnings?.length) return null;
  const paragraph = (warning: Warning) => {
    const index = warnings.indexOf(warning);
    const [title, href] = [TITLES[warning.code], remedyLink?.(index)];
    return (
      <p key={index}>
        {toneOf(warning) && (
          <strong>
            {warning.severity === 'problem' ? 'Problem' : 'Question'}
            {title ? `: ${title}. ` : ': '}
          </strong>
        )}
        {warning.message} {href && <Link href={href}>Train again with the remedy</Link>}
      </p>
    );
  };
  const notes = warnings.filter((warning) => !toneOf(warning)).map(paragraph);
  return (
    <div className="notices">
      {doubtsIn(warnings).map((warning, index) => (
        <div key={index} className={`notice ${toneOf(warning)}`}>
          {paragraph(warning)}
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
