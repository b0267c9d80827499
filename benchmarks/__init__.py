"""Side-by-side measurements of this library and its peers; docs/performance.md gives the method."""
