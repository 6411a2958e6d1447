"""Lifetimes from a table of lives.

Reading: data, read, then its steps columns, ages, open_ends, outcomes and tallies. other_tables and logs
notice a table that means something else, with the help of assets.
Fitting: likelihood, maximize, estimates, survival_curve, turnbull, goodness, fit, result.
"""
