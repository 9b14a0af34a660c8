"""The replications behind `qrlit.papers`: a package for each paper."""
