"""Policies: a view of the past and a forecast in, nominations out."""
