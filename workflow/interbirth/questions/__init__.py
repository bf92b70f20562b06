"""Users' own questions, put to any model of the protocol."""
