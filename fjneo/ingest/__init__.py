"""From raw node and edge values, whatever their source, to a checked `Network`."""
