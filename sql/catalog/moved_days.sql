-- How many days hold other rows in `fresh` than in `old`.
SELECT count(*) FROM (
    SELECT 1 FROM (FROM old UNION ALL BY NAME SELECT symbol, trade_date, -digest::HUGEINT AS digest FROM fresh)
    GROUP BY symbol, trade_date HAVING sum(digest) % 18446744073709551616 <> 0
)
