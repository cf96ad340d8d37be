"""What lets the layers of results serve as inputs again."""
