"""Users' formulas, frames, arrays and files, turned into a checked design. Input is checked here, once."""
