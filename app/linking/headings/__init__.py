"""Read what cataloguers write: names with dates and roles, places with their parents, years and centuries."""
