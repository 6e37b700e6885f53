import { graphql } from '../api/graphql';
import { useParam, useRead } from '../api/hooks';
import { refOf } from '../format';
import { Card, Empty } from '../ui/page';
import { Loaded } from '../ui/status';
import { pageOf, Pager, RowsTable } from '../ui/table';
import type { Dataset } from './dataset';

const PAGE_ROWS = 50;
const RowsQuery = graphql(`
  query Rows($dataset: String!, $limit: Int, $offset: Int) {
    rows(dataset: $dataset, limit: $limit, offset: $offset)
  }
`);

export function Rows({ dataset }: { dataset: Dataset }) {
  const [param, setPage] = useParam('page', '1');
  const page = pageOf(param, PAGE_ROWS, dataset.rows);
  const query = useRead(
    RowsQuery,
    { dataset: refOf(dataset), limit: PAGE_ROWS, offset: (page - 1) * PAGE_ROWS },
    { isFixed: true, keepsLast: true },
  );
  return (
    <Card title="Rows" actions={<Pager page={page} size={PAGE_ROWS} total={dataset.rows} onPage={setPage} />}>
      <Loaded query={query}>
        {({ rows }) =>
          rows.length === 0 ? (
            <Empty>It has no rows.</Empty>
          ) : (
            <RowsTable rows={rows} columns={dataset.columns} />
          )
        }
      </Loaded>
    </Card>
  );
}
