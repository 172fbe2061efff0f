"""GNU Radio blocks that estimate instantaneous frequency."""
