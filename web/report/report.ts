import { graphql, type ResultOf } from '../api/graphql';
import { TimingFields } from '../training/job-page';
import { WarningFields } from '../ui/warnings';

const Figures = graphql(`
  fragment Figures on Metrics {
    auc
    prAuc
    accuracy
    balancedAccuracy
    precision
    recall
    f1
    logLoss
    r2
    rmse
    mae
    ndcg
    coverage
    wssse
    silhouette
  }
`);
const CurveFields = graphql(`
  fragment CurveFields on Curves {
    roc {
      falsePositiveRate
      truePositiveRate
    }
    precisionRecall {
      precision
      recall
    }
    calibration {
      predicted
      observed
    }
  }
`);

export const ReportQuery = graphql(
  `
    query Report($model: String!, $version: Int!) {
      version(model: $model, version: $version) {
        algorithm
        spec
        positive
        threshold
        createdAt
        importedFrom
        sha256
        dataset {
          name
          version
        }
        rows {
          train
          test
          dropped
        }
        promotion {
          reason
        }
        warnings {
          ...WarningFields
          remedy
        }
        headline {
          metric
          value
        }
        holdouts {
          kind
          column
          columns
          metric
          value
          interval {
            low
            high
          }
        }
        baseline {
          ...Figures
        }
        metrics {
          ...Figures
          rows
          interval {
            metric
            low
            high
          }
          confusion {
            labels
            matrix
          }
          curves {
            ...CurveFields
          }
          perClass {
            label
            support
            curves {
              ...CurveFields
            }
          }
          residuals {
            points {
              actual
              predicted
            }
          }
        }
        importance {
          column
          importance
        }
        columns {
          column
          treatedAs
          reason
        }
        trials {
          algorithm
          params
          metric
          mean
          deviation
          weight
          wssse
          best
        }
        job {
          id
          timings {
            ...TimingFields
          }
        }
      }
    }
  `,
  [WarningFields, Figures, CurveFields, TimingFields],
);

export type Report = ResultOf<typeof ReportQuery>['version'];
export type Metrics = NonNullable<Report['metrics']>;
