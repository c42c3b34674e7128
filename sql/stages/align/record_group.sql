INSERT INTO group_members BY NAME
SELECT $group_name AS group_name, symbol, place - 1 AS position, symbol = $benchmark AS is_benchmark,
    ($weights::DOUBLE[])[place] AS weight, $sampling AS sampling
FROM unnest($symbols::VARCHAR[]) WITH ORDINALITY listed(symbol, place);
