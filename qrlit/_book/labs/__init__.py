"""The book's labs. The file ``name.py`` defines the lab ``name``; files that start with an underscore hold helpers."""
