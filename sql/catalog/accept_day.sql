DELETE FROM work.accepted_days WHERE symbol = $symbol AND trade_date = $trade_date;
INSERT INTO work.accepted_days BY NAME
SELECT symbol, trade_date, n_raw, $reason AS reason FROM daily_quality WHERE symbol = $symbol AND trade_date = $trade_date;
