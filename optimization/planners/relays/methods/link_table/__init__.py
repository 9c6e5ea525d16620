"""The methods that know only a link table: for lossy links, and for discs that differ from node to node."""
