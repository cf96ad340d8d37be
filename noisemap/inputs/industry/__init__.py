"""What sources of given power have besides their spectrum: patterns and upright faces."""
