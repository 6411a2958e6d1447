"""Measurements of a process.

Reading: data, read, columns, tally, and other_tables, which notices a table that means something else.
Fitting: moments, fit, assumptions, capability, result.
"""
