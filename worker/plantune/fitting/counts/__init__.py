"""Fits go/no-go results and numbers of defects. Read: data, columns, other_tables, read, fit, result."""
