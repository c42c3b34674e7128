SELECT DISTINCT symbol, trade_date FROM work.blocks WHERE file_id IN (SELECT unnest($versions::BIGINT[]))
