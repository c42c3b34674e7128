SELECT first_file_id, list(DISTINCT symbol ORDER BY symbol) FROM work.misdated_blocks JOIN source_files USING (file_id)
GROUP BY first_file_id ORDER BY first_file_id
