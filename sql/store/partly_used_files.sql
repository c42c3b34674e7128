-- The files that hold rows of deleted blocks beside those of others, each with the others.
SELECT raw_file, list(block_id) FROM work.raw_places
WHERE raw_file IN (
    SELECT raw_file FROM work.raw_files
    JOIN (SELECT raw_file, sum(n_rows) AS n_used FROM work.raw_places GROUP BY raw_file) USING (raw_file)
    WHERE n_used < n_rows
)
GROUP BY raw_file ORDER BY min(block_id)
