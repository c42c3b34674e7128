SELECT table_name, sql FROM duckdb_tables()
WHERE database_name = current_database() AND schema_name = 'main' ORDER BY table_oid
