import { Chart } from '../charts/chart';
import { number, percent } from '../format';
import { Facts } from '../ui/page';
import { centreOf, type Cluster, type Layer } from './layer';

const MOST_VALUES = 8;

export function Profile({ layer, cluster }: { layer: Layer; cluster: Cluster }) {
  const rows = layer.clusters.reduce((total, { size }) => total + size, 0);
  return (
    <>
      <p>{cluster.description}</p>
      <Facts
        items={[
          ['Rows', `${number(cluster.size)}, ${percent(cluster.share ?? cluster.size / (rows || 1))}`],
          ['Radius', cluster.radiusKm === null ? number(cluster.radius) : `${number(cluster.radiusKm)} km`],
        ]}
      />
      <h3>Centre</h3>
      <Facts items={Object.entries(centreOf(cluster)).map(([column, value]) => [column, number(value)])} />
      {Object.entries(cluster.profile as Record<string, Record<string, number>>).map(([column, counts]) => (
        <div key={column}>
          <h3>{column}</h3>
          <Chart
            kind="bars"
            label={`Commonest values of ${column}`}
            data={{
              x: 'Rows',
              bars: Object.entries(counts)
                .sort(([, a], [, b]) => b - a)
                .slice(0, MOST_VALUES),
            }}
          />
        </div>
      ))}
    </>
  );
}
