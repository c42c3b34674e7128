INSERT INTO work.renamings BY NAME
SELECT $run_id AS run_id, $symbol AS symbol, $new_symbol AS new_symbol, $last_date AS last_date;
INSERT INTO work.accepted_days BY NAME
SELECT * REPLACE ($new_symbol AS symbol) FROM work.accepted_days
WHERE symbol = $symbol AND trade_date NOT IN (SELECT trade_date FROM work.accepted_days WHERE symbol = $new_symbol);
INSERT INTO work.expected BY NAME
SELECT $new_symbol AS symbol, trade_date FROM work.expected
WHERE symbol = $symbol AND $new_symbol NOT IN (SELECT symbol FROM work.expected);
