import { Link } from 'wouter';
import { useParam } from '../api/hooks';
import { count, metricName, score, time } from '../format';
import { PRODUCTION, releaseOf, versionsOf, type Model, type Release, type ViewProps } from '../models/model';
import { Select } from '../ui/fields';
import { Badge, Card, Empty, Facts } from '../ui/page';
import { Table } from '../ui/table';
import { WarningBadges } from '../ui/warnings';
import { Comparison } from './comparison';
import { History } from './history';
import { ReleaseForm } from './release-form';
import { Rollback } from './rollback';

function describeGuard({
  metric,
  maxDrop,
  candidate,
  reference,
  nextLookAt,
  lastLook,
}: NonNullable<Release['guard']>): string {
  const last = lastLook
    ? ` Last look: ${score(lastLook.candidate)} against ${score(lastLook.reference)}.`
    : '';
  return `Rolls back if version ${candidate} is worse than version ${reference} by over ${maxDrop} in ${metricName(metric)}. It next looks at ${count(nextLookAt, 'outcome')}.${last}`;
}

function Current({ model, release }: { model: string; release?: Release }) {
  if (!release)
    return (
      <Card title="Now">
        <Empty>This alias points at no version yet.</Empty>
      </Card>
    );
  const { alias, version, canary, shadow, guard } = release;
  return (
    <Card title={`Version ${version} is ${alias}`} actions={<Rollback model={model} release={release} />}>
      <Facts
        items={[
          ['Canary', canary ? `Version ${canary.version} answers ${canary.percent}% of requests` : 'None'],
          ['Shadow', shadow ? `Version ${shadow.version} scores every request, unseen` : 'None'],
          ['Guard', guard ? describeGuard(guard) : 'None'],
          [
            'A rollback gives',
            release.rollbackTo ? `Version ${release.rollbackTo}` : 'Nothing: there is no earlier version',
          ],
        ]}
      />
    </Card>
  );
}

function Versions({
  model,
  compared,
  onCompare,
}: {
  model: Model;
  compared: number[];
  onCompare: (versions: number[]) => void;
}) {
  const { name, versions, releases } = model;
  const metric = versions.find(({ headline }) => headline)?.headline?.metric;
  const toggle = (version: number) =>
    onCompare(
      compared.includes(version) ? compared.filter((one) => one !== version) : [...compared, version],
    );
  return (
    <Card
      title="Versions"
      about={
        model.versionCount > versions.length && `The newest ${versions.length} of ${model.versionCount}.`
      }
    >
      <Table
        label="Versions"
        items={versions.toReversed()}
        columns={[
          {
            name: 'Compare',
            cell: ({ version }) => (
              <input
                type="checkbox"
                aria-label={`Compare version ${version}`}
                checked={compared.includes(version)}
                onChange={() => toggle(version)}
              />
            ),
          },
          {
            name: 'Version',
            cell: ({ version }) => (
              <>
                <Link href={`/models/${name}@${version}`}>Version {version}</Link>{' '}
                {releases
                  .filter((one) => one.version === version)
                  .map(({ alias }) => (
                    <Badge key={alias} tone="good">
                      {alias}
                    </Badge>
                  ))}
              </>
            ),
          },
          { name: 'Algorithm', cell: ({ algorithm }) => algorithm },
          {
            name: metricName(metric ?? 'Metric'),
            isNumber: true,
            cell: ({ headline }) => score(headline?.value),
          },
          { name: 'Baseline', isNumber: true, cell: ({ headline }) => score(headline?.baseline) },
          {
            name: 'Warnings',
            cell: ({ warnings }) => <WarningBadges warnings={warnings} />,
          },
          { name: 'Made', cell: ({ createdAt }) => time(createdAt) },
        ]}
      />
    </Card>
  );
}

export function ReleasesView({ model, version }: ViewProps) {
  const [alias, setAlias] = useParam('alias', PRODUCTION);
  const release = releaseOf(model, alias);
  const candidate =
    version === release?.version
      ? Number(versionsOf(model).find((one) => Number(one) !== version) ?? version)
      : version;
  const [list, setList] = useParam(
    'compare',
    [...new Set([release?.version ?? candidate, candidate])].join(','),
  );
  const compared = list
    .split(',')
    .map(Number)
    .filter(Boolean)
    .sort((a, b) => a - b);
  const aliases = [...new Set([PRODUCTION, ...model.releases.map((one) => one.alias)])];
  return (
    <>
      {aliases.length > 1 && (
        <div className="row">
          <Select label="Alias" options={aliases} value={alias} onChange={setAlias} />
        </div>
      )}
      <div className="halves">
        <Current model={model.name} release={release} />
        <ReleaseForm key={alias} model={model} alias={alias} first={candidate} />
      </div>
      <Versions model={model} compared={compared} onCompare={(next) => setList(next.join(','))} />
      {compared.length > 1 && <Comparison model={model.name} versions={compared} />}
      {release && <History model={model.name} alias={alias} />}
    </>
  );
}
