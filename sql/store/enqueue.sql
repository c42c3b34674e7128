INSERT INTO work.pending BY NAME
SELECT stage, symbol, trade_date FROM days, unnest($stages::VARCHAR[]) s(stage)
