"""GeoTIFFs and GeoPackages."""
