DELETE FROM symbols WHERE symbol IN (SELECT symbol FROM changed);
DELETE FROM work.symbol_states WHERE symbol IN (SELECT symbol FROM changed);
INSERT INTO symbols BY NAME SELECT symbol, calendar, hours, timezone, days_per_year, venue, sampling FROM changed;
INSERT INTO work.symbol_states BY NAME SELECT symbol, keys, configured, market FROM changed;
