"""The DuckDB store. All SQL on the workspace's database lives here."""
