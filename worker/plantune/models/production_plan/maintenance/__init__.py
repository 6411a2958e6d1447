"""The maintenance to choose from. Read: intervals, sequences, beam, dominance, candidates."""
