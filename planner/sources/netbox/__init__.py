"""NetBox as a source: what is installed, cabled and leased."""
