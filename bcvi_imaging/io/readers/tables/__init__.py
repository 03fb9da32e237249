"""CSV, TSV and .xlsx files, as people and spreadsheets save them."""
