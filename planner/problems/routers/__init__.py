"""Routing as routers do it: hop by hop, by the links' metrics."""
