"""Where do relays go? Placement, clustering and routing for a two-tier network, after Xu (2009)."""
