INSERT INTO decisions BY NAME
SELECT now() AT TIME ZONE 'UTC' AS decided_utc, $action AS action, $symbol AS symbol, $trade_date AS trade_date,
    $path AS path, $new_symbol AS new_symbol, $reason AS reason, $run_id AS run_id
