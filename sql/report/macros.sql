-- A sum of decimals is exact, so it does not depend on the order of the rows or on the number of threads.
CREATE TEMP MACRO exact_sum(x) AS sum(TRY_CAST(x AS DECIMAL(18, 9)))::DOUBLE;

CREATE TEMP MACRO file_name(path) AS parse_filename(path, 'both_slash');

CREATE TEMP MACRO clock_text(time) AS regexp_replace(time::VARCHAR, ':00$', '');
