"""Plans that maximise the simulated profit: `fixed_lots` and `corrected_lots`.

Read: design, options, sample, mean_profit, setup_moves, search, multistart, evaluate, optimize.
"""
