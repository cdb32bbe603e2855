"""Goals that come one after another: classes by priority, and the cheapest maximum flow."""
