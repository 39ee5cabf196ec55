"""The queue, the workers that serve it, and the jobs other than runs that they do."""
