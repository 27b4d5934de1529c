"""Proves how many accounts must be taken over, by branch and bound."""
