"""Numerical searches that know no chart and no model.

Read: decisions (a problem), starts, local_minimum, branch_and_bound (its search), binding_limits (its
warnings). roots and quadrature stand alone.
"""
