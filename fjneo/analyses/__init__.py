"""One file for each thing that a user calls, under that name, with its result class."""
