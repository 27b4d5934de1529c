"""The figures of a report. `reporting` makes the page of them."""
