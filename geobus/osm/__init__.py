"""OpenStreetMap data, from a download, a file or a graph, as one `StreetMap`."""
