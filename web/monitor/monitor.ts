import { graphql, type ResultOf } from '../api/graphql';
import { WarningFields } from '../ui/warnings';

export const MonitorQuery = graphql(
  `
    query Monitor($model: String!, $window: String) {
      monitor(model: $model, window: $window) {
        version
        requests
        errors
        rows
        dropped
        latency {
          p50
          p99
        }
        warnings {
          ...WarningFields
        }
        series {
          at
          requests
          latency {
            p50
            p99
          }
        }
        versions {
          version
          requests
          errors
          latency {
            p99
          }
          metrics {
            outcomes
            auc
            accuracy
            precision
            recall
            f1
            logLoss
            r2
            rmse
            mae
            ndcg
            hitRate
          }
        }
        drift {
          column
          psi
          tailPsi
          drifted
          calendar
          muted
          rows
          missingRate
          trainingMissingRate
          unseenRate
          bins {
            label
            training
            live
          }
        }
        shadow {
          version
          rows
          failed
          skipped
          agreement
          meanDifference
        }
      }
    }
  `,
  [WarningFields],
);

export type Monitor = ResultOf<typeof MonitorQuery>['monitor'];
