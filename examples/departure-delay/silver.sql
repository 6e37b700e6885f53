-- One airline's flights that flew, each once, in the file's order.
WITH numbered AS (SELECT row_number() OVER () AS line, * FROM bronze)
SELECT min(line) AS line, * EXCLUDE (line)
FROM numbered
WHERE AIRLINE = 'WN' AND CANCELLED = 0 AND TAIL_NUMBER IS NOT NULL AND DEPARTURE_DELAY <= 1999
GROUP BY ALL
ORDER BY 1
