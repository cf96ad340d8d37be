"""Files to checked, repaired and projected layers."""
