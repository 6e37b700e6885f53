import { Link, useLocation } from 'wouter';
import { useRead } from '../api/hooks';
import { count, refOf, time } from '../format';
import { Select } from '../ui/fields';
import { NotFound, Page, Tabs } from '../ui/page';
import { Loaded } from '../ui/status';
import { Warnings } from '../ui/warnings';
import { Columns } from './columns';
import { Correlations } from './correlations';
import { DatasetQuery } from './dataset';
import { Rows } from './rows';
import { Source } from './source';
import { Sql } from './sql';

const VIEWS = [
  ['', 'Columns', Columns],
  ['rows', 'Rows', Rows],
  ['correlations', 'Correlations', Correlations],
  ['sql', 'SQL', Sql],
  ['source', 'Source and lineage', Source],
] as const;

export function DatasetPage({ datasetRef, tab = '' }: { datasetRef: string; tab?: string }) {
  const [, navigate] = useLocation();
  const query = useRead(DatasetQuery, { ref: datasetRef, name: datasetRef.split('@')[0] });
  const View = VIEWS.find(([path]) => path === tab)?.[2] ?? NotFound;
  return (
    <Loaded query={query}>
      {({ dataset, datasetVersions }) => (
        <Page
          title={dataset.name}
          about={[
            count(dataset.rows, 'row'),
            count(dataset.columns.length, 'column'),
            count(dataset.duplicateRows, 'repeated row'),
            time(dataset.createdAt),
          ].join(' · ')}
          actions={
            <>
              <Select
                label="Version"
                value={String(dataset.version)}
                options={datasetVersions.items.map(({ version }) => String(version))}
                onChange={(version) => navigate(`/datasets/${dataset.name}@${version}`)}
              />
              <Link className="button primary" href={`/train?dataset=${refOf(dataset)}`}>
                Train on it
              </Link>
            </>
          }
        >
          <Tabs
            base={`/datasets/${refOf(dataset)}`}
            current={tab}
            tabs={VIEWS.map(([path, name]) => [path, name])}
          />
          {(tab === '' || tab === 'source') && <Warnings warnings={dataset.warnings} />}
          <View dataset={dataset} />
        </Page>
      )}
    </Loaded>
  );
}
