import type { ReactNode } from 'react';
import { Link } from 'wouter';

export function Page({
  title,
  about,
  actions,
  children,
}: {
  title: string;
  about?: ReactNode;
  actions?: ReactNode;
  children: ReactNode;
}) {
  return (
    <>
      <title>{`${title} · Modelyard`}</title>
      <div className="heading">
        <div>
          <h1>{title}</h1>
          {about && <p className="quiet">{about}</p>}
        </div>
        {actions && <div className="row">{actions}</div>}
      </div>
      {children}
    </>
  );
}

export function Card({
  title,
  about,
  actions,
  children,
}: {
  title: ReactNode;
  about?: ReactNode;
  actions?: ReactNode;
  children?: ReactNode;
}) {
  return (
    <section className="card">
      <div className="heading">
        <div>
          <h2>{title}</h2>
          {about && <p className="quiet">{about}</p>}
        </div>
        {actions && <div className="row">{actions}</div>}
      </div>
      {children}
    </section>
  );
}

export function Tabs({
  base,
  current,
  tabs,
}: {
  base: string;
  current: string;
  tabs: [path: string, name: string][];
}) {
  return (
    <nav className="tabs" aria-label="Views">
      {tabs.map(([path, name]) => (
        <Link
          key={path}
          href={path ? `${base}/${path}` : base}
          aria-current={path === current ? 'page' : undefined}
        >
          {name}
        </Link>
      ))}
    </nav>
  );
}

/** Names and values. One without a value is left out. */
export function Facts({ items, large }: { items: [name: string, value: ReactNode][]; large?: boolean }) {
  return (
    <dl className={large ? 'figures' : 'facts'}>
      {items
        .filter(([, value]) => value || value === 0)
        .map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}

export function Badge({
  tone = 'plain',
  children,
}: {
  tone?: 'plain' | 'good' | 'warn' | 'bad';
  children: ReactNode;
}) {
  return <span className={`badge ${tone}`}>{children}</span>;
}

export const Empty = ({ children }: { children: ReactNode }) => <p className="empty">{children}</p>;

export const NotFound = () => (
  <Empty>
    There is no such page. <Link href="/">See the models</Link>.
  </Empty>
);
