"""The steps of the daily loop, each a plain function of a workspace."""
