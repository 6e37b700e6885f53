-- Blank delay causes are filled by the spec. Other incomplete rows go.
SELECT * FROM t
WHERE ARR_DEL15 IS NOT NULL AND TAXI_IN IS NOT NULL AND AIR_TIME IS NOT NULL
