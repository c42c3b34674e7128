"""What holds a table: folders, compressed files and Parquet."""
