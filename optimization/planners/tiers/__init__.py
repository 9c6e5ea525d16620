"""Tiered clusters around powerful heads, and the cheapest routes inside each."""
