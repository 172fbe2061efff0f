"""A file per method, with what only they share."""
