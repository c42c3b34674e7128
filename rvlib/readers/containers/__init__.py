"""What holds a table: folders, archives, buckets, compressed files, Parquet, Feather and workbooks."""
