INSERT INTO work.blocks BY NAME SELECT * EXCLUDE (is_shared) FROM marked WHERE NOT is_shared;
INSERT INTO work.blocks BY NAME SELECT * EXCLUDE (named) FROM shared;
