import { useEffect, useRef } from 'react';
import { Link, Route, Switch, useLocation } from 'wouter';
import { DatasetPage } from './datasets/dataset-page';
import { DatasetsPage } from './datasets/datasets-page';
import { HomePage } from './home/home-page';
import icon from './icon.svg';
import { ModelPage } from './models/model-page';
import { JobPage } from './training/job-page';
import { JobsPage } from './training/jobs-page';
import { TrainPage } from './training/train-page';
import { Boundary } from './ui/boundary';
import { KeyPrompt } from './ui/key-prompt';
import { NotFound } from './ui/page';
import { ThemeSwitch } from './ui/theme-switch';

const SECTIONS = [
  ['Models', '/', /^\/(models|$)/],
  ['Datasets', '/datasets', /^\/datasets/],
  ['Train', '/train', /^\/train/],
  ['Jobs', '/jobs', /^\/jobs/],
] as const;

export function App() {
  const [location] = useLocation();
  const main = useRef<HTMLElement>(null);
  const shown = useRef(location);
  // As a page load would, so that the keyboard starts from the new page.
  useEffect(() => {
    if (shown.current === location) return;
    shown.current = location;
    scrollTo(0, 0);
    if (!main.current?.contains(document.activeElement)) main.current?.focus({ preventScroll: true });
  }, [location]);

  return (
    <>
      <a className="skip" href="#main">
        Skip to the content
      </a>
      <header className="top">
        <Link className="brand" href="/">
          <img src={icon} alt="" width="22" height="22" /> Modelyard
        </Link>
        <nav aria-label="Sections">
          {SECTIONS.map(([name, href, pattern]) => (
            <Link key={name} href={href} aria-current={pattern.test(location) ? 'page' : undefined}>
              {name}
            </Link>
          ))}
          <a href="/docs">API</a>
        </nav>
        <ThemeSwitch />
      </header>
      <main id="main" ref={main} tabIndex={-1}>
        <Boundary resetOn={location}>
          <Switch>
            <Route path="/" component={HomePage} />
            <Route path="/datasets" component={DatasetsPage} />
            <Route path="/datasets/:ref/:tab?">
              {({ ref, tab }) => <DatasetPage key={ref} datasetRef={decodeURIComponent(ref)} tab={tab} />}
            </Route>
            <Route path="/train" component={TrainPage} />
            <Route path="/jobs" component={JobsPage} />
            <Route path="/jobs/:id">{({ id }) => <JobPage key={id} id={id} />}</Route>
            <Route path="/models/:ref/:tab?">
              {({ ref, tab }) => <ModelPage modelRef={decodeURIComponent(ref)} tab={tab} />}
            </Route>
            <Route component={NotFound} />
          </Switch>
        </Boundary>
      </main>
      <KeyPrompt />
    </>
  );
}
