"""An OAI-PMH 2.0 provider over the change log."""
