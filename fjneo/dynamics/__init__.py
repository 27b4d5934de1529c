"""Where opinion settles. Knows arrays only."""
