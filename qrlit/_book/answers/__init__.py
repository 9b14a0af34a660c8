"""The answers to the exercises, a file for each chapter, and how a reader's answer is compared with them."""
