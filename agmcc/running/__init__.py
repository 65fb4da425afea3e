"""One run: what is proved so far, the schedule and the deadline."""
