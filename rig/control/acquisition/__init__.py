"""Takes a station's measurements beside its worker. `station.py` joins the other parts."""
