import { Card } from '../ui/page';
import { Table } from '../ui/table';
import type { Report } from './report';

export function Treatments({ columns }: Pick<Report, 'columns'>) {
  if (!columns) return null;
  return (
    <Card title="Columns" about="How each column was treated. The spec's treatAs overrides it.">
      <Table
        label="Treatment of each column"
        items={columns}
        columns={[
          { name: 'Column', cell: ({ column }) => column },
          { name: 'Treated as', cell: ({ treatedAs }) => treatedAs },
          { name: 'Reason', cell: ({ reason }) => reason },
        ]}
      />
    </Card>
  );
}
