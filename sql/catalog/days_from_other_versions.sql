SELECT path, count(DISTINCT (symbol, trade_date)) FROM work.blocks_in_force JOIN source_files USING (file_id)
WHERE first_file_id = $first_file_id GROUP BY path, file_id ORDER BY file_id DESC
