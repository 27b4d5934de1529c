"""Equilibrium, flip and shift: pose the problem, pick a method, verify the answer."""
