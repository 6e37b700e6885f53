import { useParam } from '../api/hooks';
import { Chart } from '../charts/chart';
import { number, score } from '../format';
import { Select } from '../ui/fields';
import { Card } from '../ui/page';
import type { Metrics, Report } from './report';

type Point = [number, number];
const DIAGONAL: Point[] = [
  [0, 0],
  [1, 1],
];
/** A cell for every pair of a thousand classes would stall the page. */
const MOST_CLASSES = 40;

const sum = (counts: number[]): number => counts.reduce((total, count) => total + count, 0);

export function Confusion({
  labels,
  matrix,
  positive,
  threshold,
}: NonNullable<Metrics['confusion']> & Pick<Report, 'positive' | 'threshold'>) {
  const totals = matrix.map(sum);
  const shown = [...labels.keys()]
    .sort((a, b) => totals[b] - totals[a])
    .slice(0, MOST_CLASSES)
    .sort((a, b) => a - b);
  const cells = shown.map((actual) =>
    shown.map((predicted) => ({
      text: number(matrix[actual][predicted]),
      strength: matrix[actual][predicted] / (totals[actual] || 1),
    })),
  );
  const notes = [
    'Shaded by the share of each actual class.',
    threshold !== null && `It says "${positive}" from a probability of ${score(threshold)}.`,
    labels.length > MOST_CLASSES && `The ${MOST_CLASSES} commonest classes.`,
  ];
  return (
    <Card title="Confusion matrix" about={notes.filter(Boolean).join(' ')}>
      <Chart
        kind="matrix"
        label="Test rows by actual and predicted class"
        data={{ labels: shown.map((index) => labels[index]), cells, x: 'Predicted', y: 'Actual' }}
      />
    </Card>
  );
}

export function ClassCurves({ metrics, positive }: { metrics: Metrics; positive: string | null }) {
  const classes = metrics.perClass?.filter(({ curves }) => curves) ?? [];
  const [label, setLabel] = useParam('class', positive ?? classes[0]?.label);
  const chosen = metrics.perClass?.find((one) => one.label === label);
  const curves = chosen?.curves ?? metrics.curves;
  if (!curves) return null;
  const rate = (chosen?.support ?? 0) / metrics.rows;
  const roc = curves.roc.map((point): Point => [point.falsePositiveRate, point.truePositiveRate]);
  const precision = curves.precisionRecall.map((point): Point => [point.recall, point.precision]);
  const calibration = curves.calibration.map((bin): Point => [bin.predicted, bin.observed]);
  return (
    <>
      {classes.length > 2 && (
        <div className="row">
          <Select
            label="Curves of the class"
            options={classes.map((one) => one.label)}
            value={label}
            onChange={setLabel}
          />
        </div>
      )}
      <div className="grid">
        <Card title="ROC" about="The dashed line is a guess.">
          <Chart
            kind="lines"
            label="ROC curve"
            data={{
              x: 'False positive rate',
              y: 'True positive rate',
              isUnit: true,
              reference: DIAGONAL,
              series: [roc],
            }}
          />
        </Card>
        <Card title="Precision and recall" about="The dashed line is the class's rate.">
          <Chart
            kind="lines"
            label="Precision against recall"
            data={{
              x: 'Recall',
              y: 'Precision',
              isUnit: true,
              reference: [
                [0, rate],
                [1, rate],
              ],
              series: [precision],
            }}
          />
        </Card>
        <Card title="Calibration" about="On the dashed line, its chances come true.">
          <Chart
            kind="lines"
            label="Observed against predicted rates"
            data={{
              x: 'Predicted probability',
              y: 'Observed rate',
              isUnit: true,
              dots: true,
              reference: DIAGONAL,
              series: [calibration],
            }}
          />
        </Card>
      </div>
    </>
  );
}
