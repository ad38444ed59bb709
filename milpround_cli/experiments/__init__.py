"""The paper's three studies, and figures of traces."""
