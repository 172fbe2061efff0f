"""Tracks as files: CSV, plots and annotations, piece by piece and in bounded memory."""
