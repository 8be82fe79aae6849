"""Files as people have them, whatever kind of source they hold."""
