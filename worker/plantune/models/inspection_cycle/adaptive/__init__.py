"""Plans in which each sample decides what happens next.

The state is the line's age and its risk: the chance that it is out of control, given the cycle's samples.

Read: plan (the table of risk bands) and faults; belief (how the risk moves) and policy (the table as arrays);
valuation with repairs, then evaluate; choices, dynamic_program, bands and search, then optimize with bounds;
simulate; routine; example. Only plan and faults are loaded unless an adaptive plan is asked for.
"""
