"""Who hears whom, how well and at what cost, and who sees what. Nothing else turns distances into links."""
