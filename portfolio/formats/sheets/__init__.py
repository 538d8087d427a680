"""Tables as people save them, in CSV and Excel."""
