"""Maximum clique and maximum independent set: both seek many vertices of which no two conflict."""
