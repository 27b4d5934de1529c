"""Lower bounds on the cost of a flip, and the mixed-integer program."""
