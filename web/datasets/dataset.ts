import { graphql, type ResultOf } from '../api/graphql';
import { WarningFields } from '../ui/warnings';

export const DatasetQuery = graphql(
  `
    query Dataset($ref: String!, $name: String!) {
      dataset(ref: $ref) {
        name
        version
        rows
        duplicateRows
        createdAt
        sql
        from
        options
        parents {
          name
          version
          rows
        }
        children {
          name
          version
          rows
        }
        scoredBy {
          model
          version
        }
        detected {
          file
          format
          encoding
          delimiter
          header
          skippedLines
          sheet
        }
        warnings {
          ...WarningFields
        }
        columns {
          name
          type
          nulls
          distinct
          min
          max
          mean
          histogram {
            from
            to
            count
          }
          top {
            value
            count
          }
        }
      }
      datasetVersions(name: $name) {
        items {
          version
        }
      }
    }
  `,
  [WarningFields],
);

export type Dataset = ResultOf<typeof DatasetQuery>['dataset'];
export type Column = Dataset['columns'][number];

export const isNumeric = ({ type }: { type: string }): boolean => type === 'integer' || type === 'number';
