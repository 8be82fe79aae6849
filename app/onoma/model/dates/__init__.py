"""The reader of dates, and the form in which they are stored and shown."""
