"""Who leads each cluster, period by period: heads, sinks and routes over a network's life."""
