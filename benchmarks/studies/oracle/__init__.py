"""What a study should give, worked out from the manual. Nothing here imports noisemap."""
