"""The Finnish day-ahead market: days, gates, dated rules and profit."""
