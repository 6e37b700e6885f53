import { useParam } from '../api/hooks';
import { Chart } from '../charts/chart';
import { count, percent } from '../format';
import { Badge, Card } from '../ui/page';
import { Table } from '../ui/table';
import type { Monitor } from './monitor';

export function Drift({ drift, version }: Pick<Monitor, 'drift' | 'version'>) {
  const ranked = drift.toSorted((a, b) => Number(b.drifted) - Number(a.drifted) || b.psi - a.psi);
  const [name, setName] = useParam('column');
  const chosen = ranked.find(({ column }) => column === name) ?? ranked.at(0);
  if (!chosen) return null;
  return (
    <div className="halves">
      <Card
        title="Drift"
        about={`Against the training data of version ${version}. A PSI from 0.2 is drift, given enough rows.`}
      >
        <Table
          label="Drift by column"
          items={ranked}
          columns={[
            {
              name: 'Column',
              cell: ({ column, drifted }) => (
                <>
                  <button aria-pressed={column === chosen.column} onClick={() => setName(column)}>
                    {column}
                  </button>{' '}
                  {drifted && <Badge tone="bad">drifted</Badge>}
                </>
              ),
            },
            { name: 'PSI', isNumber: true, cell: ({ psi }) => psi.toFixed(3) },
            { name: 'Missing', isNumber: true, cell: ({ missingRate }) => percent(missingRate) },
            {
              name: 'In training',
              isNumber: true,
              cell: ({ trainingMissingRate }) => percent(trainingMissingRate),
            },
            { name: 'Unseen', isNumber: true, cell: ({ unseenRate }) => percent(unseenRate) },
          ]}
        />
      </Card>
      <Card title={chosen.column} about={`From ${count(chosen.rows, 'logged row')}.`}>
        <Chart
          kind="bars"
          label={`${chosen.column} in training and now`}
          legend={['Training', 'Live']}
          data={{
            x: 'Share of rows',
            isShare: true,
            bars: chosen.bins.map(({ label, training, live }) => [label, training, live]),
          }}
        />
      </Card>
    </div>
  );
}
