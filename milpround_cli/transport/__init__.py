"""How workers share what they find. It knows nothing of what they do."""
