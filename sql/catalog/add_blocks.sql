-- Enters the `shared` blocks in place of the `fresh` ones of their days, and gives the other fresh ones.
INSERT INTO work.blocks BY NAME SELECT * EXCLUDE (named) FROM shared;
INSERT INTO work.blocks BY NAME FROM fresh WHERE (symbol, trade_date) NOT IN (SELECT named, trade_date FROM shared)
RETURNING block_id;
