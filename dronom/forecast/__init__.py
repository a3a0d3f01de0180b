"""From weather to power: a farm's forecast, member by member."""
