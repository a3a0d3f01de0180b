"""A day's bid: drafting it through its fallbacks, and checking it."""
