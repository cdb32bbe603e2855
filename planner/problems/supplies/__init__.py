"""Supplies in place of demands: any node that sends may serve any that receives."""
