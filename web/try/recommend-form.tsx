import { print } from '@0no-co/graphql.web';
import { useState } from 'react';
import { graphql, type ResultOf, type Row } from '../api/graphql';
import { useCall, useRead } from '../api/hooks';
import { score, text } from '../format';
import { Form, Input } from '../ui/fields';
import { Card, Empty } from '../ui/page';
import { Failure, Loaded } from '../ui/status';
import { Table } from '../ui/table';
import { Warnings } from '../ui/warnings';
import { SameCall } from './same-call';

const Recommend = graphql(`
  query Recommend($model: String!, $user: ID, $history: [HistoryInput!], $explain: Boolean = true) {
    recommend(model: $model, user: $user, history: $history, explain: $explain) {
      source
      warnings {
        code
        message
        severity
      }
      items {
        item
        score
        attributes
        because {
          item
          score
          attributes
        }
      }
    }
  }
`);
const Find = graphql(`
  query Find($model: String!, $search: String) {
    items(model: $model, search: $search, n: 6) {
      items {
        item
        score
        attributes
      }
    }
  }
`);

type Item = ResultOf<typeof Find>['items']['items'][number];

function describeSource(source: string, hasPicks: boolean): string {
  if (source === 'popular') return 'Not personal: these are the most popular.';
  return hasPicks ? 'Personal, from the items picked.' : 'Personal, from what this user had in training.';
}

/** An attribute named as a title, or else the first that is text, with the others after it. */
function describe({ item, attributes }: Item): [title: string, rest: string] {
  const all = Object.entries(attributes as Row).filter(([, value]) => value !== null);
  const title =
    all.find(([name]) => /title|name/i.test(name)) ?? all.find(([, value]) => typeof value === 'string');
  return [
    text(title?.[1] ?? `Item ${item}`),
    all
      .filter((one) => one !== title)
      .slice(0, 2)
      .map(([, value]) => text(value))
      .join(' · '),
  ];
}

function ItemName({ item, because }: { item: Item; because?: Item[] | null }) {
  const [title, rest] = describe(item);
  const reasons = (because ?? []).map((reason) => describe(reason)[0]);
  return (
    <>
      <p>{title}</p>
      <p>
        <small>{rest}</small>
      </p>
      {reasons.length > 0 && (
        <p>
          <small>Because of {reasons.join('; ')}</small>
        </p>
      )}
    </>
  );
}

function Picker({
  model,
  picked,
  onChange,
}: {
  model: string;
  picked: Item[];
  onChange: (items: Item[]) => void;
}) {
  const [search, setSearch] = useState('');
  const found = useRead(Find, { model, search }, { isFixed: true, keepsLast: true });
  return (
    <>
      <Input label="Find items to pick" type="search" maxLength={200} value={search} onChange={setSearch} />
      <div className="row">
        {picked.map((one) => (
          <button
            key={one.item}
            type="button"
            aria-label={`Remove ${describe(one)[0]}`}
            onClick={() => onChange(picked.filter((other) => other !== one))}
          >
            {describe(one)[0]} ×
          </button>
        ))}
      </div>
      <Loaded query={found}>
        {({ items: { items } }) =>
          items.length === 0 ? (
            <Empty>No item matches.</Empty>
          ) : (
            <Table
              label="Items found"
              items={items}
              columns={[
                { name: search ? 'Found' : 'Most popular', cell: (item) => <ItemName item={item} /> },
                {
                  name: 'Pick',
                  isNumber: true,
                  cell: (one) => (
                    <button
                      type="button"
                      aria-label={`Pick ${describe(one)[0]}`}
                      disabled={picked.some(({ item }) => item === one.item)}
                      onClick={() => onChange([...picked, one])}
                    >
                      Pick
                    </button>
                  ),
                },
              ]}
            />
          )
        }
      </Loaded>
    </>
  );
}

export function RecommendForm({ model, firstUser }: { model: string; firstUser: string }) {
  const [user, setUser] = useState(firstUser);
  const [picked, setPicked] = useState<Item[]>([]);
  const recommend = useCall(Recommend);
  const answer = recommend.data?.recommend;
  const asked = picked.length > 0 ? { history: picked.map(({ item }) => ({ item })) } : { user };
  function pick(items: Item[]): void {
    setPicked(items);
    recommend.mutate({ model, history: items.map(({ item }) => ({ item })) });
  }
  function askForUser(): void {
    setPicked([]);
    recommend.mutate({ model, user });
  }
  return (
    <>
      <div className="halves">
        <Card title="Who it is for" about="A known user, or someone new who likes a few items.">
          <Form onSubmit={askForUser}>
            <div className="row">
              <Input label="User" required value={user} onChange={setUser} />
              <button className="primary">Recommend</button>
            </div>
          </Form>
          <Picker model={model} picked={picked} onChange={pick} />
        </Card>
        <Card title="The list" about={answer && describeSource(answer.source, picked.length > 0)}>
          <Failure error={recommend.error} />
          <Warnings warnings={answer?.warnings} />
          {answer ? (
            <Table
              label="Recommendations"
              items={answer.items}
              columns={[
                { name: 'Item', cell: (item) => <ItemName item={item} because={item.because} /> },
                { name: 'Score', isNumber: true, cell: (item) => score(item.score) },
              ]}
            />
          ) : (
            !recommend.error && (
              <Empty>{recommend.isPending ? 'Listing…' : 'Give a user, or pick an item.'}</Empty>
            )
          )}
        </Card>
      </div>
      <SameCall model={model} call="recommend" body={{ ...asked, explain: true }} query={print(Recommend)} />
    </>
  );
}
