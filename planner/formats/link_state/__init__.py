"""The link-state databases of OSPF and IS-IS: one model, and a small reader for each dialect."""
