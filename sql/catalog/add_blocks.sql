-- Enters the `shared` blocks in place of the `fresh` ones of their days, and gives those.
INSERT INTO work.blocks BY NAME FROM fresh WHERE (symbol, trade_date) NOT IN (SELECT named, trade_date FROM shared);
INSERT INTO work.blocks BY NAME SELECT * EXCLUDE (named) FROM shared;
SELECT block_id FROM fresh WHERE (symbol, trade_date) IN (SELECT named, trade_date FROM shared);
