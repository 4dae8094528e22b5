"""Files, pipes and archives as streams of bytes. Nothing here knows of clauses."""
