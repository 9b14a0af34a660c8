"""The page that ``qrlit report`` writes: an analysis, its reading in words, and their layout."""
