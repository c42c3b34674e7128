INSERT INTO symbols BY NAME
SELECT $group_name AS symbol, calendar, hours, timezone, days_per_year, $sampling AS sampling FROM symbols WHERE symbol = $like
