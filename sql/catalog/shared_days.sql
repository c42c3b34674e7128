SELECT trade_date FROM work.blocks_in_force WHERE symbol IN ($symbol, $new_symbol)
GROUP BY trade_date HAVING count(DISTINCT symbol) = 2 ORDER BY trade_date
