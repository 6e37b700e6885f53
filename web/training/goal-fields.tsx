import { graphql } from '../api/graphql';
import { useRead } from '../api/hooks';
import { text } from '../format';
import { Select } from '../ui/fields';
import { Failure } from '../ui/status';
import { fromTyped, valueAt, withValue, type Goal } from './spec';
import { SpecChoice, SpecColumns, SpecValue, type Editing } from './spec-fields';

const ColumnsQuery = graphql(`
  query ColumnNames($ref: String!) {
    dataset(ref: $ref) {
      columns {
        name
        type
        distinct
      }
    }
  }
`);

export function useColumns(ref: unknown) {
  const query = useRead(ColumnsQuery, { ref: text(ref) }, { enabled: ref !== undefined });
  const columns = query.data?.dataset.columns ?? [];
  return { columns, names: columns.map(({ name }) => name), error: query.error };
}

type Props = Editing & { goal: Goal; columns: string[] };

export function RecommenderFields({
  columns,
  datasets,
  ...editing
}: Editing & { columns: string[]; datasets: string[] }) {
  const itemsDataset = valueAt(editing.spec, 'items.dataset');
  const items = useColumns(itemsDataset);
  return (
    <>
      <SpecChoice {...editing} path="user" label="User column" required options={columns} />
      <SpecChoice {...editing} path="item" label="Item column" required options={columns} />
      <SpecChoice
        {...editing}
        path="rating"
        label="Rating column"
        blank="None: each row counts once"
        options={columns}
      />
      <SpecChoice
        {...editing}
        path="time"
        label="Time column"
        blank="None"
        help="The test is then the latest rows."
        options={columns}
      />
      <Select
        label="Recommend a user's own items again"
        options={[
          ['', 'Default: auto decides, otherwise no'],
          ['true', 'Yes'],
          ['false', 'No'],
        ]}
        value={text(editing.spec.repeat ?? '')}
        onChange={(choice) => editing.onChange(withValue(editing.spec, 'repeat', fromTyped(choice)))}
      />
      <SpecChoice
        {...editing}
        path="items.dataset"
        label="Item attributes from"
        blank="No table"
        help="For titles, filters and items without interactions."
        options={datasets}
      />
      {itemsDataset !== undefined && (
        <SpecChoice
          {...editing}
          path="items.key"
          label="Its column of item ids"
          required
          options={items.names}
        />
      )}
      <Failure error={items.error} />
    </>
  );
}

/** What most runs leave alone. */
export function DataOptions({ goal, columns, ...editing }: Props) {
  return (
    <div className="stack">
      {goal === 'target' && (
        <SpecColumns
          {...editing}
          path={editing.spec.features ? 'features' : 'exclude'}
          label={editing.spec.features ? 'Columns to learn from' : 'Columns to leave out'}
          columns={columns.filter((name) => name !== editing.spec.target)}
        />
      )}
      {goal === 'target' && (
        <SpecColumns
          {...editing}
          path="split.group"
          label="Keep rows on one side of the split if they agree in"
          columns={columns.filter((name) => name !== editing.spec.target)}
        />
      )}
      {goal === 'clustering' && (
        <SpecColumns
          {...editing}
          path="profile"
          label="Columns to tabulate for each cluster"
          columns={columns}
        />
      )}
      <div className="fields">
        {goal === 'clustering' ? (
          <SpecChoice
            {...editing}
            path="scale"
            label="Scale"
            blank="Default: none"
            options={['none', 'standard', 'minmax']}
            help="Scale columns whose units differ."
          />
        ) : (
          <>
            <SpecValue {...editing} path="split.test" label="Test share" blank="Default: 0.2" />
            <SpecChoice
              {...editing}
              path="split.by"
              label="Test on the latest by"
              blank="Default: at random"
              options={columns}
            />
          </>
        )}
        {goal === 'target' && (
          <>
            <SpecChoice
              {...editing}
              path="split.duplicates"
              label="Copies of a row"
              blank="Default: split like other rows"
              options={[['together', 'Keep on one side of the split']]}
            />
            <SpecChoice
              {...editing}
              path="balance"
              label="Balance the classes"
              blank="Default: none"
              options={['none', 'weights', 'oversample', 'undersample', 'smote']}
            />
            <SpecValue
              {...editing}
              path="threshold"
              label="Threshold"
              blank="Default: 0.5"
              help="A probability, or `best-f1`."
            />
            <SpecChoice
              {...editing}
              path="weight"
              label="Row weights"
              blank="Default: all equal"
              options={columns}
            />
            <SpecValue
              {...editing}
              path="monotone"
              label="Monotone columns"
              help={'Such as `{"price": "decreasing"}`.'}
            />
            <SpecValue
              {...editing}
              path="treatAs"
              label="Column kinds"
              blank="Default: detected"
              help={
                'Such as `{"notes": "text"}`. The other kinds are numeric, categorical, dirty-category, high-cardinality, code, time, calendar, quantity and skewed.'
              }
            />
          </>
        )}
        <SpecValue
          {...editing}
          path="search.grid"
          label="Search grid"
          help={
            goal === 'clustering'
              ? 'For an elbow: `{"k": [2, 4, 8, 16]}`.'
              : 'Such as `{"regParam": [0.01, 0.1]}`.'
          }
        />
        <SpecChoice
          {...editing}
          path="promote"
          label="Go live"
          blank="Default: if it is the first"
          options={[
            ['first', 'If it is the first'],
            ['if-better', 'If it is better'],
            ['always', 'Always'],
            ['never', 'Never'],
          ]}
        />
        <SpecValue {...editing} path="seed" label="Seed" blank="Default: 42" />
      </div>
    </div>
  );
}
