import { graphql, type ResultOf } from '../api/graphql';
import { WarningFields } from '../ui/warnings';

export const ModelQuery = graphql(
  `
    query Model($name: String!) {
      model(name: $name) {
        name
        task
        versionCount
        releases {
          alias
          version
          rollbackTo
          canary {
            version
            percent
          }
          shadow {
            version
          }
          guard {
            metric
            maxDrop
            minOutcomes
            candidate
            reference
            looks
            nextLookAt
            lastLook {
              candidate
              reference
              outcomes
            }
          }
        }
        versions(last: 100) {
          version
          algorithm
          createdAt
          headline {
            metric
            value
            baseline
          }
          warnings {
            ...WarningFields
          }
        }
      }
    }
  `,
  [WarningFields],
);

export type Model = ResultOf<typeof ModelQuery>['model'];
export type Release = Model['releases'][number];

export interface ViewProps {
  model: Model;
  version: number;
}

export const PRODUCTION = 'production';

export const releaseOf = ({ releases }: Model, alias = PRODUCTION): Release | undefined =>
  releases.find((release) => release.alias === alias);

export const versionsOf = ({ versions }: Model): string[] =>
  versions.map(({ version }) => String(version)).reverse();
