"""Read catalogue records from files, OAI-PMH and SRU."""
