"""All that serves only the book: its labs, answers, ledgers, appendices, site and notebooks."""
