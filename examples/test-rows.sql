-- Every fifth row.
SELECT * FROM t QUALIFY row_number() OVER () % 5 = 0
