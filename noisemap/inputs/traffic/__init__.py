"""The roads and what drives on them."""
