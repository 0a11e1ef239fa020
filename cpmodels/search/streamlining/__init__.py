"""Finding streamliners, and racing them."""
