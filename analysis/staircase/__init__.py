"""The staircase, or up-and-down, test of a fatigue limit."""
