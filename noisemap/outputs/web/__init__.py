"""map.html, the interactive map."""
