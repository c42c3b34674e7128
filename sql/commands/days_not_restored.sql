-- A day that only the restored warehouse has counts too $if_added, since a lost correction may have removed it.
SELECT symbol, count(*), min(trade_date), max(trade_date)
FROM published p FULL JOIN restored r USING (symbol, trade_date)
WHERE ((p.n_raw, p.open_price, p.close_price) IS DISTINCT FROM (r.n_raw, r.open_price, r.close_price)
    OR abs(p.rv - r.rv) > 1e-9 * p.rv) AND ($if_added OR p.symbol IS NOT NULL)
GROUP BY symbol ORDER BY symbol
