"""GeoTIFF, GeoPackage, styles and the report."""
