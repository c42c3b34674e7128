-- With no $last_date, the symbol is no longer retired.
DELETE FROM work.retirements WHERE symbol = $symbol;
INSERT INTO work.retirements BY NAME SELECT $symbol AS symbol, $last_date::DATE AS last_date WHERE $last_date IS NOT NULL;
