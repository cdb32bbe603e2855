"""The formats of research libraries and of other planning tools."""
