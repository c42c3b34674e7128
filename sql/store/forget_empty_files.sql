DELETE FROM work.raw_files WHERE raw_file NOT IN (SELECT DISTINCT raw_file FROM work.raw_places)
