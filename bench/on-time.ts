import { uniform } from './peers/tables.js';

type Columns = Record<string, string>;

const below = (limit: number, seed: number): string => `(hash(range, ${seed}) % ${limit})::INT`;
const exponential = (mean: number, seed: number): string =>
  `(-${mean} * ln(1 - ${uniform('range', seed)}))::INT`;
const letters = (value: string, count: number): string =>
  Array.from({ length: count }, (_, place) => `chr(65 + ${value} // ${26 ** place} % 26)`).join(' || ');
const clock = (minutes: string): string =>
  `((${minutes}) + 1440) % 1440 // 60 * 100 + ((${minutes}) + 1440) % 60`;
const block = (minutes: string): string =>
  `printf('%02d00-%02d59', ${minutes} // 60 % 24, ${minutes} // 60 % 24)`;

const only = (condition: string, columns: Columns): Columns =>
  Object.fromEntries(
    Object.entries(columns).map(([name, sql]) => [name, `CASE WHEN ${condition} THEN ${sql} END`]),
  );

/** What each flight is drawn from. Delays grow through the day, and differ by airline, airport and date. */
const DRAWS = `
  DATE '2023-01-01' + ${below(365, 1)} AS day, ${below(15, 2)} AS airline, ${below(5000, 3)} AS plane,
  floor(350 * ${uniform('range', 4)} ** 3)::INT AS here, floor(350 * ${uniform('range', 5)} ** 3)::INT AS there,
  300 + ${below(1100, 6)} AS leaves, 100 + (hash(here, there) % 2400)::INT AS miles,
  miles // 8 + 45 AS planned, leaves + planned AS arrives,
  (-ln(1 - ${uniform('range', 8)}) * (leaves / 100 + airline / 2 + here % 7 + hash(day) % 9))::INT - 12 AS waited,
  8 + ${exponential(8, 9)} AS taxi, miles // 8 + 10 + ${below(15, 10)} AS aloft, 3 + ${exponential(5, 11)} AS parking,
  taxi + aloft + parking AS took, waited + took - planned AS late,
  ${below(1000, 12)} AS fate, fate < 15 AS isCancelled, fate IN (15, 16) AS isDiverted, fate > 16 AS landed`;

const airport = (prefix: string, value: string): Columns => ({
  [`${prefix}_AIRPORT_ID`]: `10000 + 17 * ${value}`,
  [`${prefix}_AIRPORT_SEQ_ID`]: `1000001 + 1700 * ${value}`,
  [`${prefix}_CITY_MARKET_ID`]: `30000 + 17 * ${value}`,
  [prefix]: letters(`${value} * 47`, 3),
  [`${prefix}_CITY_NAME`]: `'Generated City ' || ${value} || ', ' || ${letters(`${value} % 52`, 2)}`,
  [`${prefix}_STATE_ABR`]: letters(`${value} % 52`, 2),
  [`${prefix}_STATE_FIPS`]: `1 + ${value} % 52`,
  [`${prefix}_STATE_NM`]: `'Generated State ' || ${value} % 52`,
  [`${prefix}_WAC`]: `1 + ${value} % 52 * 7 % 93`,
});

const carrier = (prefix: string): Columns => ({
  [`${prefix}_UNIQUE_CARRIER`]: letters('airline * 41', 2),
  [`${prefix}_CARRIER_AIRLINE_ID`]: '19000 + 97 * airline',
  [`${prefix}_CARRIER`]: letters('airline * 41', 2),
  [`${prefix}_CARRIER_FL_NUM`]: `1 + ${below(6000, 13)}`,
});

const delay = (prefix: string, minutes: string): Columns => ({
  [`${prefix}_DELAY`]: minutes,
  [`${prefix}_DELAY_NEW`]: `greatest(0, ${minutes})`,
  [`${prefix}_DEL15`]: `(${minutes} >= 15)::INT`,
  [`${prefix}_DELAY_GROUP`]: `least(12, floor(${minutes} / 15))::INT`,
});

/** As in the real files, hardly any flight is diverted twice, and none three times. */
const diversion = (stop: number): Columns =>
  only(['isDiverted', `isDiverted AND ${below(100, 14)} = 0`][stop - 1] ?? 'false', {
    [`DIV${stop}_AIRPORT`]: letters('plane % 350 * 47', 3),
    [`DIV${stop}_AIRPORT_ID`]: '10000 + 17 * (plane % 350)',
    [`DIV${stop}_AIRPORT_SEQ_ID`]: '1000001 + 1700 * (plane % 350)',
    [`DIV${stop}_WHEELS_ON`]: clock('arrives'),
    [`DIV${stop}_TOTAL_GTIME`]: 'taxi + parking',
    [`DIV${stop}_LONGEST_GTIME`]: 'taxi',
    [`DIV${stop}_WHEELS_OFF`]: clock('arrives + 90'),
    [`DIV${stop}_TAIL_NUM`]: `'N' || plane || 'G'`,
  });

const COLUMNS: Columns = {
  YEAR: 'year(day)',
  QUARTER: 'quarter(day)',
  MONTH: 'month(day)',
  DAY_OF_MONTH: 'day(day)',
  DAY_OF_WEEK: 'isodow(day)',
  FL_DATE: 'day',
  ...carrier('MKT'),
  BRANDED_CODE_SHARE: `${letters('airline * 41', 2)} || '_CODESHARE'`,
  ...only('fate = 17', carrier('SCH_OP')),
  ...carrier('OP'),
  TAIL_NUM: `'N' || plane || 'G'`,
  ...airport('ORIGIN', 'here'),
  ...airport('DEST', 'there'),
  CRS_DEP_TIME: clock('leaves'),
  DEP_TIME_BLK: block('leaves'),
  ...only('NOT isCancelled', {
    DEP_TIME: clock('leaves + waited'),
    ...delay('DEP', 'waited'),
    TAXI_OUT: 'taxi',
    WHEELS_OFF: clock('leaves + waited + taxi'),
  }),
  CRS_ARR_TIME: clock('arrives'),
  ARR_TIME_BLK: block('arrives'),
  ...only('landed', {
    WHEELS_ON: clock('arrives + late - parking'),
    TAXI_IN: 'parking',
    ARR_TIME: clock('arrives + late'),
    ...delay('ARR', 'late'),
    ACTUAL_ELAPSED_TIME: 'took',
    AIR_TIME: 'aloft',
  }),
  CANCELLED: 'isCancelled::INT',
  ...only('isCancelled', { CANCELLATION_CODE: letters('fate % 4', 1) }),
  DIVERTED: 'isDiverted::INT',
  CRS_ELAPSED_TIME: 'planned',
  FLIGHTS: '1',
  DISTANCE: 'miles',
  DISTANCE_GROUP: '1 + miles // 250',
  ...only('landed AND late >= 15', {
    CARRIER_DELAY: 'late * (fate % 5 < 2)::INT',
    WEATHER_DELAY: 'late * (fate % 20 = 2)::INT',
    NAS_DELAY: 'late * (fate % 5 = 3)::INT',
    SECURITY_DELAY: 'late * (fate = 27)::INT',
    LATE_AIRCRAFT_DELAY: 'late * (fate % 5 IN (2, 4) AND fate % 20 <> 2 AND fate <> 27)::INT',
  }),
  ...only('fate > 993', {
    FIRST_DEP_TIME: clock('leaves'),
    TOTAL_ADD_GTIME: 'taxi',
    LONGEST_ADD_GTIME: 'taxi',
  }),
  DIV_AIRPORT_LANDINGS: 'isDiverted::INT',
  ...only('isDiverted', {
    DIV_REACHED_DEST: 'plane % 2',
    DIV_ACTUAL_ELAPSED_TIME: 'took + 150',
    DIV_ARR_DELAY: 'late + 150',
    DIV_DISTANCE: 'miles // 5',
  }),
  ...Object.fromEntries([1, 2, 3, 4, 5].flatMap((stop) => Object.entries(diversion(stop)))),
  DUP: `'N'`,
};

/** Generated flights in the 119 columns of the US on-time export. */
export const generatedOnTime = (rows: number): string => {
  const columns = Object.entries(COLUMNS).map(([name, sql]) => `${sql} AS ${name}`);
  return `SELECT ${columns.join(', ')} FROM (SELECT range, ${DRAWS} FROM range(${rows}))`;
};
