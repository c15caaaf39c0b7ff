"""From the office's tables to schools, fleet, rides, stops and travel times."""
