import { useParam } from '../api/hooks';
import { Chart } from '../charts/chart';
import { count, number, percent, text } from '../format';
import { Input } from '../ui/fields';
import { Badge, Card, Empty } from '../ui/page';
import { pageOf, Pager } from '../ui/table';
import type { Column, Dataset } from './dataset';

const PAGE_COLUMNS = 24;
const MOST_BARS = 7;

/** Times are in UTC, with no offset written. */
const toNumber = (edge: unknown): number =>
  typeof edge === 'string' ? Date.parse(/T[^Z]*$/.test(edge) ? `${edge}Z` : edge) : Number(edge);

function Distribution({ column: { name, histogram, top, distinct } }: { column: Column }) {
  const label = `Distribution of ${name}`;
  if (distinct === 0) return <Empty>It has no values.</Empty>;
  if (histogram.length === 0 || distinct <= Math.min(MOST_BARS, top.length)) {
    const x = distinct > MOST_BARS ? 'Rows, for the commonest values' : 'Rows';
    return (
      <Chart
        kind="bars"
        label={label}
        data={{ x, bars: top.slice(0, MOST_BARS).map(({ value, count }) => [text(value), count]) }}
      />
    );
  }
  const bins = histogram.map(({ from, to, count }) => ({ from: toNumber(from), to: toNumber(to), count }));
  return (
    <Chart
      kind="histogram"
      label={label}
      data={{ x: name, y: 'Rows', bins, clock: typeof histogram[0].from === 'string' ? 'utc' : undefined }}
    />
  );
}

function summary({ distinct, min, max, mean, histogram }: Column): string {
  const show = (value: unknown) => (typeof value === 'number' ? number(value) : text(value));
  return [
    count(distinct, 'value'),
    histogram.length > 0 && `${show(min)} to ${show(max)}`,
    mean !== null && `mean ${number(mean)}`,
  ]
    .filter(Boolean)
    .join(' · ');
}

export function Columns({ dataset: { columns, rows } }: { dataset: Dataset }) {
  const [search, setSearch] = useParam('find');
  const [param, setPage] = useParam('page', '1');
  const found = columns.filter(({ name }) => name.toLowerCase().includes(search.toLowerCase()));
  const page = pageOf(param, PAGE_COLUMNS, found.length);
  return (
    <>
      {columns.length > 12 && (
        <div className="heading">
          <Input label="Find a column" type="search" value={search} onChange={setSearch} />
          <Pager page={page} size={PAGE_COLUMNS} total={found.length} onPage={setPage} />
        </div>
      )}
      {found.length === 0 && <Empty>No column has that in its name.</Empty>}
      <div className="grid">
        {found.slice((page - 1) * PAGE_COLUMNS, page * PAGE_COLUMNS).map((column) => (
          <Card
            key={column.name}
            title={
              <>
                {column.name} <Badge>{column.type}</Badge>{' '}
                <Badge tone={column.nulls > 0 ? 'warn' : 'plain'}>
                  {column.nulls > 0
                    ? `${count(column.nulls, 'gap')}, ${percent(column.nulls / rows)}`
                    : 'no gaps'}
                </Badge>
              </>
            }
            about={summary(column)}
          >
            <Distribution column={column} />
          </Card>
        ))}
      </div>
    </>
  );
}
