"""The network document, in JSON or YAML."""
