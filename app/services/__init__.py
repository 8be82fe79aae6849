"""Use cases, shared by the commands, the API and the pages."""
