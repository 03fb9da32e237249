"""Readers, one format a file. Each gives a scan or a table."""
