INSERT INTO group_members BY NAME
SELECT $group_name AS group_name, symbol, place - 1 AS position, symbol = $benchmark AS is_benchmark,
    ($weights::DOUBLE[])[place] AS weight, $sampling AS sampling
FROM unnest($symbols::VARCHAR[]) WITH ORDINALITY listed(symbol, place);

-- A portfolio is dated and annualised like its benchmark.
INSERT INTO symbols BY NAME
SELECT $group_name AS symbol, calendar, hours, timezone, days_per_year, $sampling AS sampling
FROM symbols WHERE symbol = $benchmark AND $weights::DOUBLE[] IS NOT NULL;
