"""The choice of lots and maintenance by the paper's formula.

Read: ledger, problem, shortage, formulation, milp, solve, lagrangian, dual_prices, search.
"""
