"""The soonest delivery of one demand over at most k paths."""
