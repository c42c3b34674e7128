-- The days whose blocks in force are not those in `before`.
SELECT DISTINCT symbol, trade_date FROM (
    SELECT block_id, symbol, trade_date
    FROM (SELECT block_id, symbol, trade_date FROM work.blocks_in_force UNION ALL FROM before)
    GROUP BY ALL HAVING count(*) = 1
)
