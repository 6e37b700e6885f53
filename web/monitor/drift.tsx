import { graphql } from '../api/graphql';
import { useChange, useParam } from '../api/hooks';
import { Chart } from '../charts/chart';
import { count, NONE, percent } from '../format';
import { Badge, Card } from '../ui/page';
import { Failure } from '../ui/status';
import { Table } from '../ui/table';
import type { Monitor } from './monitor';

const Mute = graphql(`
  mutation Mute($model: String!, $column: String!, $muted: Boolean) {
    mute(model: $model, column: $column, muted: $muted) {
      muted
    }
  }
`);

export function Drift({ model, drift, version }: { model: string } & Pick<Monitor, 'drift' | 'version'>) {
  const mute = useChange(Mute);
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
              cell: ({ column, drifted, muted, calendar }) => (
                <>
                  <button aria-pressed={column === chosen.column} onClick={() => setName(column)}>
                    {column}
                  </button>{' '}
                  {drifted && <Badge tone="bad">drifted</Badge>}
                  {muted && <Badge>muted</Badge>}
                  {calendar && <Badge>calendar</Badge>}
                </>
              ),
            },
            { name: 'PSI', isNumber: true, cell: ({ psi }) => psi.toFixed(3) },
            { name: 'Tail PSI', isNumber: true, cell: ({ tailPsi }) => tailPsi?.toFixed(3) ?? NONE },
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
      <Card
        title={chosen.column}
        about={`From ${count(chosen.rows, 'logged row')}.`}
        actions={
          <button
            disabled={mute.isPending}
            onClick={() => {
              // Muting changes the order of the columns, and this one should stay on show.
              setName(chosen.column);
              mute.mutate({ model, column: chosen.column, muted: !chosen.muted });
            }}
          >
            {chosen.muted ? 'Unmute' : 'Mute'} this column
          </button>
        }
      >
        <Failure error={mute.error} />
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
