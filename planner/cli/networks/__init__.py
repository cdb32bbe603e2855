"""Commands that read, store, change and write networks."""
