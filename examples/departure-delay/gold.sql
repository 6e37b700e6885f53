-- Clock times such as 0005 become numbers, blanks become 0, and each flight gets its aircraft's previous delay.
SELECT
  YEAR, MONTH, DAY, DAY_OF_WEEK, ORIGIN_AIRPORT, DESTINATION_AIRPORT,
  coalesce(COLUMNS('^SCHEDULED_|_TIME$|^TAXI_|^WHEELS_|^DISTANCE$|_DELAY$')::INTEGER, 0),
  lag(DEPARTURE_DELAY, 1, 0) OVER (PARTITION BY TAIL_NUMBER ORDER BY MONTH, DAY, SCHEDULED_DEPARTURE, line) AS PREVIOUS_DELAY
FROM silver
ORDER BY line
