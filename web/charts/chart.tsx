import { useEffect, useRef, useState } from 'react';
import { Failure } from '../ui/status';

type Drawings = typeof import('./drawings');

export const seriesColour = (index: number): string => `var(--series-${index % 5})`;

export const Legend = ({ names }: { names: string[] }) => (
  <div className="legend">
    {names.map((name, index) => (
      <span key={name}>
        <i style={{ background: seriesColour(index) }} />
        {name}
      </span>
    ))}
  </div>
);

interface Props<Kind extends keyof Drawings> {
  kind: Kind;
  /** For those who cannot see it. */
  label: string;
  data: Parameters<Drawings[Kind]>[0];
  legend?: string[];
}

/** Plot is loaded with the first chart. */
export function Chart<Kind extends keyof Drawings>({ kind, label, data, legend }: Props<Kind>) {
  const frame = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(0);
  const [drawings, setDrawings] = useState<Drawings>();
  const [error, setError] = useState<Error>();
  useEffect(() => {
    import('./drawings').then(setDrawings, setError);
    const observer = new ResizeObserver(([{ contentRect }]) => setWidth(Math.floor(contentRect.width)));
    observer.observe(frame.current as Element);
    return () => observer.disconnect();
  }, []);

  const content = JSON.stringify(data);
  useEffect(() => {
    if (!drawings || width === 0) return;
    const draw = drawings[kind] as (given: typeof data, width: number) => Element;
    const svg = draw(data, width);
    // The page's policy forbids Plot's inline stylesheet; data.css stands in for it.
    svg.querySelector('style')?.remove();
    svg.setAttribute('aria-hidden', 'true');
    frame.current?.replaceChildren(svg);
  }, [drawings, width, kind, content]);

  return (
    <figure>
      {legend && <Legend names={legend} />}
      <div
        className="chart"
        ref={frame}
        role="img"
        aria-label={label}
        tabIndex={kind === 'matrix' ? 0 : undefined}
      />
      <Failure error={error} />
    </figure>
  );
}
