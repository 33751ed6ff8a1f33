"""One reader for each thing that a file can hold. `exchange.importing` exports them."""
