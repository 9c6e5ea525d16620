"""Which sensors can sleep, and when: schedules of connected covers."""
