"""From the book's text to a static site and to notebooks."""
