-- Four rows in five. The reference figures were measured on this split.
SELECT * FROM t QUALIFY row_number() OVER () % 5 <> 0
