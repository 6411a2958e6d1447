"""One page for the operators to print and work from.

Read: choice (which plan), content (what a sheet holds), sampling with plotting and responses, production, and
html.
"""
