"""Graph files, tables, NetworkX and pandas, read into a `Network`; and tables written out."""
