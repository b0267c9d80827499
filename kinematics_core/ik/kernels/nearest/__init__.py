"""The one solution nearest the seed, with or without obstacles."""
