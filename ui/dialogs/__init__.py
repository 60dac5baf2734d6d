"""Windows that open over the panel, none of which stops it from drawing."""
