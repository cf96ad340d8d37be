"""From a folder of files to a first project file."""
