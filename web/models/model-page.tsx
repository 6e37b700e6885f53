import { useLocation } from 'wouter';
import { useRead } from '../api/hooks';
import { ClustersView } from '../clusters/clusters-view';
import { count } from '../format';
import { MonitorView } from '../monitor/monitor-view';
import { ReleasesView } from '../releases/releases-view';
import { ReportView } from '../report/report-view';
import { TryView } from '../try/try-view';
import { Select } from '../ui/fields';
import { Empty, NotFound, Page, Tabs } from '../ui/page';
import { Loaded } from '../ui/status';
import { ModelQuery, releaseOf, versionsOf, type Model } from './model';

const VIEWS = [
  { path: '', name: 'Version', View: ReportView },
  { path: 'clusters', name: 'Clusters', View: ClustersView, task: 'clustering' },
  { path: 'try', name: 'Try it', View: TryView },
  { path: 'releases', name: 'Releases', View: ReleasesView, isOfModel: true },
  { path: 'monitor', name: 'Monitor', View: MonitorView, isOfModel: true },
];

function Views({ model, selector, tab }: { model: Model; selector?: string; tab: string }) {
  const [, navigate] = useLocation();
  const live = releaseOf(model)?.version;
  const version =
    selector === undefined
      ? (live ?? model.versions.at(-1)?.version)
      : (releaseOf(model, selector)?.version ?? parseInt(selector));
  const views = VIEWS.filter(({ task = model.task }) => task === model.task);
  const { View = NotFound, isOfModel } = views.find(({ path }) => path === tab) ?? {};
  const picker = (
    <Select
      label="Version"
      value={String(version)}
      options={versionsOf(model).map((one) => [one, Number(one) === live ? `${one} (live)` : one])}
      onChange={(next) => navigate(`/models/${model.name}@${next}${tab && `/${tab}`}`)}
    />
  );
  return (
    <Page
      title={model.name}
      about={`${model.task} · ${count(model.versionCount, 'version')} · ${live ? `version ${live} is live` : 'none is live'}`}
      actions={!isOfModel && !!version && picker}
    >
      <Tabs
        base={`/models/${model.name}${selector ? `@${selector}` : ''}`}
        current={tab}
        tabs={views.map(({ path, name }) => [path, name])}
      />
      {version ? (
        <View key={isOfModel ? '' : version} model={model} version={version} />
      ) : (
        <Empty>It has no such version.</Empty>
      )}
    </Page>
  );
}

/** `modelRef` is `name`, `name@3` or `name@alias`, as in the API. */
export function ModelPage({ modelRef, tab = '' }: { modelRef: string; tab?: string }) {
  const [name, selector] = modelRef.split('@');
  const query = useRead(ModelQuery, { name }, { every: () => 10_000 });
  return (
    <Loaded query={query}>
      {({ model }) => <Views key={name} model={model} selector={selector} tab={tab} />}
    </Loaded>
  );
}
