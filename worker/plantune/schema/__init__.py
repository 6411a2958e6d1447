"""The types that all requests and results share.

Read: base, result, scenario, search_bounds, study_settings, warnings, problem_details, csv.
"""
