"""What `tvfreq track` makes of a track, piece by piece and in bounded memory."""
