"""Lifetimes from a table of lives.

Reading: data, read, then its steps columns, ages, open_ends, outcome_columns, outcomes, words and tallies.
other_tables, logs and stops notice a table that means something else, with the help of assets.
Fitting: likelihood, maximize, estimates, survival_curve, turnbull, goodness, fit, result.
"""
