DELETE FROM work.sessions WHERE market = $market;
INSERT INTO work.sessions BY NAME SELECT $market AS market, * FROM fresh;
