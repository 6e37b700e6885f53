import { Link } from 'wouter';
import { graphql } from '../api/graphql';
import { useParam, useRead } from '../api/hooks';
import { number, refOf, time } from '../format';
import { Card, Empty, Page } from '../ui/page';
import { Loaded } from '../ui/status';
import { More, Table } from '../ui/table';
import { UploadForm } from './upload-form';

const Datasets = graphql(`
  query Datasets($cursor: String) {
    datasets(limit: 50, cursor: $cursor) {
      items {
        name
        version
        rows
        createdAt
        columns {
          name
        }
      }
      next
    }
  }
`);

export function DatasetsPage() {
  const [cursor, setCursor] = useParam('after');
  const query = useRead(Datasets, { cursor: cursor || null });
  return (
    <Page title="Datasets">
      <Card title="Upload">
        <UploadForm />
      </Card>
      <Card title="Stored tables">
        <Loaded query={query}>
          {({ datasets: { items, next } }) =>
            items.length === 0 ? (
              <Empty>Nothing has been uploaded yet.</Empty>
            ) : (
              <>
                <Table
                  label="Datasets"
                  items={items}
                  columns={[
                    {
                      name: 'Name',
                      cell: (dataset) => <Link href={`/datasets/${refOf(dataset)}`}>{dataset.name}</Link>,
                    },
                    { name: 'Version', isNumber: true, cell: ({ version }) => version },
                    { name: 'Rows', isNumber: true, cell: ({ rows }) => number(rows) },
                    { name: 'Columns', isNumber: true, cell: ({ columns }) => columns.length },
                    { name: 'Stored', cell: ({ createdAt }) => time(createdAt) },
                  ]}
                />
                <More cursor={cursor} next={next} onCursor={setCursor} />
              </>
            )
          }
        </Loaded>
      </Card>
    </Page>
  );
}
