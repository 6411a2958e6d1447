"""The search for the best fixed plan under one rule.

Read: by_schedule (the method); allowed_plans and allowed_charts (the decisions); coarse_grid, local_model and
trust_region; rounded_times; then maintenance_age for plans with no samples, and binding_limits.
"""
