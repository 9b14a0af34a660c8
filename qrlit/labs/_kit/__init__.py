"""How a lab is defined, drawn and shown."""
