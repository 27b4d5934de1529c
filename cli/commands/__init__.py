"""One file for each command, under its name. `main.py` lists them."""
