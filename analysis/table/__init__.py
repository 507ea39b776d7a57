"""Life tables: reading them as labs save them, and writing them."""
