"""Where the ornaments of a recording are, with no score: from its notes, or from its spectrum alone."""
