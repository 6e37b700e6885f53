import { useState } from 'react';
import { graphql, type VariablesOf } from '../api/graphql';
import { useChange } from '../api/hooks';
import { metricName } from '../format';
import { releaseOf, versionsOf, type Model } from '../models/model';
import { Form, Input, Select } from '../ui/fields';
import { Card } from '../ui/page';
import { Failure } from '../ui/status';
import { titlesOfDoubts, WarningFields, Warnings } from '../ui/warnings';

const SetAlias = graphql(
  `
    mutation SetAlias(
      $model: String!
      $alias: String!
      $version: Int!
      $expect: Int
      $reason: String
      $canary: CanaryInput
      $shadow: ShadowInput
      $guard: GuardInput
    ) {
      setAlias(
        model: $model
        alias: $alias
        version: $version
        expect: $expect
        reason: $reason
        canary: $canary
        shadow: $shadow
        guard: $guard
      ) {
        warnings {
          ...WarningFields
        }
      }
    }
  `,
  [WarningFields],
);

const WAYS = {
  live: { name: 'Live, for all callers', action: 'Promote' },
  canary: { name: 'Canary, for some callers', action: 'Start a canary of' },
  shadow: { name: 'Shadow, scored but unseen', action: 'Start a shadow of' },
};

const GUARDED: Record<string, string[] | undefined> = {
  classification: ['auc', 'accuracy', 'balancedAccuracy', 'precision', 'recall', 'f1', 'prAuc', 'logLoss'],
  regression: ['r2', 'rmse', 'mae'],
  recommendation: ['ndcg', 'hitRate', 'precision', 'recall'],
};

export function ReleaseForm({ model, alias, first }: { model: Model; alias: string; first: number }) {
  const [form, setForm] = useState({
    version: String(first),
    way: 'live',
    percent: '10',
    metric: '',
    maxDrop: '0.02',
    minOutcomes: '500',
    reason: '',
  });
  const field = (name: keyof typeof form) => ({
    value: form[name],
    onChange: (value: string) => setForm({ ...form, [name]: value }),
  });
  const setAlias = useChange(SetAlias);
  const current = releaseOf(model, alias);
  const way = form.way as keyof typeof WAYS;
  const version = Number(form.version);
  const metrics = current && way !== 'shadow' ? GUARDED[model.task] : undefined;
  const isGuarded = metrics !== undefined && form.metric !== '';
  const doubts = titlesOfDoubts(model.versions.find((one) => one.version === version)?.warnings ?? []);

  /** A call replaces the alias's whole state, so what the form does not touch is sent again. */
  function nextState(): Omit<VariablesOf<typeof SetAlias>, 'model' | 'alias'> {
    const guard = isGuarded
      ? { metric: form.metric, maxDrop: Number(form.maxDrop), minOutcomes: Number(form.minOutcomes) }
      : null;
    if (!current || way === 'live') return { version, guard };
    if (way === 'canary')
      return {
        version: current.version,
        canary: { version, percent: Number(form.percent) },
        shadow: current.shadow,
        guard,
      };
    const kept = current.guard && {
      metric: current.guard.metric,
      maxDrop: current.guard.maxDrop,
      minOutcomes: current.guard.minOutcomes,
    };
    return { version: current.version, canary: current.canary, shadow: { version }, guard: kept };
  }
  const amount = { type: 'number', step: 'any', min: 0, required: true };
  const ends =
    way === 'live' && (current?.canary || current?.shadow || current?.guard)
      ? 'It ends the present canary, shadow and guard.'
      : undefined;
  return (
    <Card title="Release a version">
      <Form
        onSubmit={() =>
          setAlias.mutate({
            model: model.name,
            alias,
            expect: current?.version,
            reason: form.reason || null,
            ...nextState(),
          })
        }
      >
        <div className="fields">
          <Select
            label="Candidate"
            options={versionsOf(model).map((one) => [one, `Version ${one}`])}
            {...field('version')}
          />
          <Select
            label="As"
            disabled={!current}
            help={ends}
            options={Object.entries(WAYS).map(([own, { name }]) => [own, name])}
            {...field('way')}
          />
          {way === 'canary' && (
            <Input label="Percent of requests" {...amount} max={100} {...field('percent')} />
          )}
          {metrics && (
            <Select
              label="Guard"
              blank="No guard"
              options={metrics.map((one) => [one, metricName(one)])}
              {...field('metric')}
            />
          )}
          {isGuarded && (
            <>
              <Input
                label="Largest drop allowed"
                {...amount}
                help="Past it, on real outcomes, it rolls back by itself."
                {...field('maxDrop')}
              />
              <Input
                label="Outcomes before the first look"
                {...amount}
                min={1}
                step={1}
                {...field('minOutcomes')}
              />
            </>
          )}
          <Input label="Reason for the release" {...field('reason')} />
        </div>
        {doubts.length > 0 && (
          <p className="notice warn">
            Version {version}: {doubts.join('. ')}.
          </p>
        )}
        <Failure error={setAlias.error} />
        <Warnings warnings={setAlias.data?.setAlias.warnings} />
        <div className="row">
          <button className="primary" disabled={setAlias.isPending}>
            {WAYS[way].action} version {version}
          </button>
        </div>
      </Form>
    </Card>
  );
}
