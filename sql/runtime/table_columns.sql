SELECT CASE schema_name WHEN 'main' THEN table_name ELSE schema_name || '.' || table_name END AS name,
    list(column_name ORDER BY column_index)
FROM duckdb_columns() WHERE database_name = current_database() AND NOT internal GROUP BY name
