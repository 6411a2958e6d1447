"""Fits event logs of repairable machines: whether repairs renew, whether they age, and what a service does.

`options` and `data` hold the request. `read` makes it from a table, through `columns`, `words` (what each row
says happened), `rows`, `meters`, `timeline` (running ages) and `other_tables` (what is no log). `fit` ranks
three explanations, with `weibull`, `virtual_age` and `mean_cumulative`, and gives a `result`.
"""
