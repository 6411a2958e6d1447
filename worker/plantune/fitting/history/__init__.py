"""Fits event logs of repairable machines: whether repairs renew, whether they age, and what a service does.

`options` and `data` hold the request. `read` makes it from a table, through `columns` (with `usual_names` and
`unused_columns`), `rows` (with `words`), `times`, `meters`, `stops` and `timeline`; `other_tables` says what
is no log. `fit` ranks the `explanations`, which rest on `weibull` and `virtual_age`, draws `mean_cumulative`
beside them, and gives a `result`. `by_asset` has the array work that they share.
"""
