import { useParam } from '../api/hooks';
import { Chart } from '../charts/chart';
import { count } from '../format';
import { Select } from '../ui/fields';
import { centreOf, nameOf, type PlaneProps } from './layer';

/** For clusters without coordinates. With one column, the sizes stand in for a second. */
export function ClusterScatter({ layers, chosen, onChoose }: PlaneProps) {
  const columns = Object.keys(centreOf(layers[0].clusters[0]));
  const [[x, setX], [y, setY]] = [useParam('x', columns[0]), useParam('y', columns[1])];
  const all = layers.flatMap((layer, series) =>
    layer.clusters.map((one) => ({
      series,
      cluster: one.cluster,
      size: one.size,
      x: centreOf(one)[x],
      y: y ? centreOf(one)[y] : one.size,
      title: `${nameOf(layer)}, cluster ${one.cluster}: ${count(one.size, 'row')}`,
      isChosen: chosen?.layer === series && chosen.cluster === one.cluster,
    })),
  );
  const onPick = (index: number) => onChoose({ layer: all[index].series, cluster: all[index].cluster });
  return (
    <>
      {columns.length > 2 && (
        <div className="row">
          <Select label="Across" options={columns} value={x} onChange={setX} />
          <Select label="Up" options={columns} value={y} onChange={setY} />
        </div>
      )}
      <Chart
        kind="scatter"
        label="Cluster centres, sized by their rows"
        data={{ x, y: y || 'Rows', points: all, height: 440, onPick }}
      />
    </>
  );
}
