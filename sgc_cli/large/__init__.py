"""Tables that are labelled in pieces: by several processes, in bounded memory, or on a cluster."""
