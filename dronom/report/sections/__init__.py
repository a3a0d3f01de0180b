"""The parts of a page. Each turns data into blocks, and knows nothing of HTML."""
