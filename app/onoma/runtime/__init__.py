"""Processes, threads, files and logs. It knows nothing of entities."""
