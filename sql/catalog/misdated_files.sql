SELECT DISTINCT first_file_id FROM work.misdated_blocks JOIN source_files USING (file_id) ORDER BY first_file_id
