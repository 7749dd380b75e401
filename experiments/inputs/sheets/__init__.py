"""The one reader of tables: CSV, TSV, xlsx and Parquet, as people save them."""
