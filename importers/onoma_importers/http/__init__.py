"""What all harvesters share: a polite HTTP client, and downloads."""
