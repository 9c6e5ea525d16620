"""The positions at which a relay may stand."""
