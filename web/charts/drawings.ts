// Each kind of chart, as a function of its data and its width.
import * as Plot from '@observablehq/plot';
import { compact, number, shorten } from '../format';
import { seriesColour } from './chart';

const FRAME = { marginLeft: 52, marginBottom: 38, marginTop: 26, marginRight: 22 };
const FAINT = { stroke: 'var(--quiet)', strokeDasharray: '4 3' };
const across = (label: string | null) =>
  ({ label, labelAnchor: 'center', labelArrow: 'none', labelOffset: 34 }) as const;
const upward = (label: string) =>
  ({ label, labelArrow: 'none', grid: true, ticks: 5, tickFormat: compact }) as const;
const marginFor = (labels: string[], width: number): number =>
  Math.min(width / 2, 16 + 6.6 * Math.max(0, ...labels.map((label) => shorten(label).length)));

type Point = [x: number, y: number];

interface Lines {
  x: string;
  y: string;
  /** A y of NaN is a gap. */
  series: Point[][];
  /** Both axes run from 0 to 1. */
  isUnit?: boolean;
  isTime?: boolean;
  fromZero?: boolean;
  dots?: boolean;
  /** What a trivial model would give. */
  reference?: Point[];
  ringed?: Point;
}

export function lines(
  { x, y, series, isUnit, isTime, fromZero, dots, reference, ringed }: Lines,
  width: number,
) {
  const domain = isUnit ? [0, 1] : undefined;
  const title = ([at, value]: Point) =>
    `${x}: ${isTime ? new Date(at).toLocaleString() : number(at)}\n${y}: ${number(value)}`;
  return Plot.plot({
    ...FRAME,
    width,
    height: 250,
    x: {
      ...across(x),
      domain,
      ticks: Math.floor(width / 70),
      ...(isTime ? { type: 'time', labelOffset: 44 } : { tickFormat: compact }),
    },
    y: { ...upward(y), domain, zero: fromZero, nice: true },
    marginBottom: isTime ? 48 : FRAME.marginBottom,
    marks: [
      reference && Plot.line(reference, FAINT),
      series.map((points, index) => [
        Plot.line(points, { stroke: seriesColour(index), strokeWidth: 2 }),
        dots ? Plot.dot(points, { fill: seriesColour(index), r: 2.5 }) : null,
      ]),
      ringed && Plot.dot([ringed], { stroke: seriesColour(1), r: 7, strokeWidth: 2 }),
      Plot.tip(
        series.flat(),
        Plot.pointer({ x: ([at]: Point) => at, y: ([, value]: Point) => value, title }),
      ),
    ],
  });
}

interface Bars {
  x: string;
  /** Each has a value for each series. One series alone is coloured by its sign. */
  bars: [label: string, ...values: number[]][];
  isShare?: boolean;
}

export function bars({ x, bars, isShare }: Bars, width: number) {
  const labels = bars.map(([label]) => label);
  const series = (bars[0]?.length ?? 2) - 1;
  const step = series === 1 ? 22 : 10 + 9 * series;
  const marks = Array.from({ length: series }, (_, index) => {
    const valueOf = (bar: Bars['bars'][number]) => bar[index + 1] as number;
    const inset =
      series === 1
        ? { insetTop: 3, insetBottom: 3 }
        : { insetTop: 5 + 9 * index, insetBottom: 5 + 9 * (series - 1 - index) };
    return Plot.barX(bars, {
      ...inset,
      x: valueOf,
      y: (_bar, place) => place,
      fill: (bar: Bars['bars'][number]) => seriesColour(series === 1 ? Number(valueOf(bar) < 0) : index),
      title: (bar: Bars['bars'][number]) => `${bar[0]}: ${number(valueOf(bar))}`,
    });
  });
  return Plot.plot({
    ...FRAME,
    width,
    marginTop: 4,
    marginLeft: marginFor(labels, width),
    height: 42 + step * bars.length,
    x: { ...across(x), grid: true, ticks: Math.floor(width / 100), tickFormat: isShare ? '~%' : compact },
    y: { label: null, padding: 0, tickSize: 0, tickFormat: (place: number) => shorten(labels[place]) },
    color: { type: 'identity' },
    marks: [marks, Plot.ruleX([0], { stroke: 'var(--edge)' })],
  });
}

interface Histogram {
  x: string;
  y: string;
  bins: { from: number; to: number; count: number }[];
  clock?: 'utc' | 'time';
  height?: number;
}

export function histogram({ x, y, bins, clock, height = 170 }: Histogram, width: number) {
  return Plot.plot({
    ...FRAME,
    width,
    height,
    marginBottom: clock ? 48 : FRAME.marginBottom,
    x: {
      ...across(x),
      ticks: Math.floor(width / 70),
      ...(clock ? { type: clock, labelOffset: 44 } : { tickFormat: compact }),
    },
    y: { ...upward(y), ticks: 3 },
    marks: [
      Plot.rectY(bins, {
        x1: 'from',
        x2: 'to',
        y: 'count',
        fill: seriesColour(0),
        insetLeft: 0.5,
        title: (bin: Histogram['bins'][number]) => `${y}: ${number(bin.count)}`,
      }),
      Plot.ruleY([0], { stroke: 'var(--edge)' }),
    ],
  });
}

interface Matrix {
  labels: string[];
  /** By row, then column. `strength` runs from −1 to 1. */
  cells: { text: string; strength: number }[][];
  x?: string;
  y?: string;
}

export function matrix({ labels, cells, x, y }: Matrix, width: number) {
  const margin = marginFor(labels, Math.max(width, 340)) + (y ? 24 : 0);
  const side = Math.max(13, Math.min(labels.length > 4 ? 60 : 90, (width - margin - 8) / labels.length));
  const isTilted = labels.some((label) => 6.6 * shorten(label).length > side);
  const marginBottom = isTilted ? margin : 44;
  const all = cells.flatMap((cells, row) => cells.map((cell, column) => ({ ...cell, row, column })));
  type Cell = (typeof all)[number];
  const axis = {
    tickSize: 0,
    padding: 0.04,
    labelAnchor: 'center',
    tickFormat: (place: number) => shorten(labels[place]),
  } as const;
  return Plot.plot({
    ...{ marginLeft: margin, marginBottom, marginTop: 4, marginRight: 4 },
    width: margin + 4 + side * labels.length,
    height: marginBottom + 4 + side * labels.length,
    x: { ...axis, label: x ?? null, tickRotate: isTilted ? -90 : 0 },
    y: { ...axis, label: y ?? null },
    color: { type: 'identity' },
    opacity: { type: 'identity' },
    marks: [
      Plot.cell(all, {
        x: 'column',
        y: 'row',
        rx: 2,
        fill: ({ strength }: Cell) => seriesColour(Number(strength < 0)),
        fillOpacity: ({ strength }: Cell) => 0.04 + 0.6 * Math.abs(strength),
        title: ({ row, column, text }: Cell) => `${labels[row]}, ${labels[column]}: ${text}`,
      }),
      side >= 34
        ? Plot.text(all, {
            x: 'column',
            y: 'row',
            text: 'text',
            fontSize: side > 70 ? 14 : 11,
            pointerEvents: 'none',
          })
        : null,
    ],
  });
}

interface Scatter {
  x: string;
  y: string;
  points: { x: number; y: number; size?: number; series?: number; title?: string; isChosen?: boolean }[];
  hasDiagonal?: boolean;
  height?: number;
  onPick?: (index: number) => void;
}

export function scatter({ x, y, points, hasDiagonal, height = 300, onPick }: Scatter, width: number) {
  type Dot = Scatter['points'][number];
  const values = points.flatMap((point) => [point.x, point.y]);
  const ends = [Math.min(...values), Math.max(...values)].map((value) => [value, value]);
  const colour = ({ series = 0 }: Dot) => seriesColour(series);
  const r = points[0]?.size === undefined ? 2.5 : 'size';
  const svg = Plot.plot({
    ...FRAME,
    width,
    height,
    inset: r === 'size' ? 24 : 6,
    x: { ...across(x), tickFormat: compact, ticks: Math.floor(width / 70), grid: true },
    y: upward(y),
    r: { range: [0, points.length > 60 ? 10 : 22] },
    color: { type: 'identity' },
    marks: [
      hasDiagonal ? Plot.line(ends, FAINT) : null,
      Plot.dot(points, {
        x: 'x',
        y: 'y',
        r,
        fill: colour,
        stroke: colour,
        fillOpacity: 0.35,
        strokeWidth: 1,
      }),
      Plot.dot(points, { x: 'x', y: 'y', r, filter: 'isChosen', stroke: 'var(--ink)', strokeWidth: 2.5 }),
      Plot.tip(
        points,
        Plot.pointer({
          x: 'x',
          y: 'y',
          title: (dot: Dot) => dot.title ?? `${x}: ${number(dot.x)}\n${y}: ${number(dot.y)}`,
        }),
      ),
    ],
  });
  svg.addEventListener('click', () => svg.value && onPick?.(points.indexOf(svg.value as Dot)));
  return svg;
}
