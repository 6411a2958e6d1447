"""The long-run cost rate of a plan, by renewal and reward.

Read: renewal_reward, hazards, state_probabilities, between_samples, then reactive_repair with shift_history;
accuracy and geometric_sums serve them all.
"""
